using Flowrel.Execution;
using Flowrel.Methods.Sampling;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>A d-MC: the network fails whenever each of these links is at or below its state.</summary>
/// <remarks>With events, the links are variables, and the network need only fail with some of the outcomes and hits.</remarks>
internal sealed record FailureCut(
    [property: WireName("links")] int[] Links,
    [property: WireName("states")] int[] States,
    [property: WireName("probability")] double Probability);

/// <summary>How to draw state vectors so that the failures of one choice come up often, however rare they are.</summary>
/// <param name="Tilts">The tilts of that choice's problem without its events, which only a plain one can have.</param>
/// <param name="Cuts">Where nothing is tilted and failure is rare, likely d-MCs to draw vectors below.</param>
internal sealed record FailureBias(
    [property: WireName("picks")] int[] Picks,
    [property: WireName("tilts")] SamplingTilts Tilts,
    [property: WireName("cuts")] FailureCut[] Cuts)
{
    /// <summary>Less likely d-MCs are left out, since the squares of their weights could underflow.</summary>
    private const double MinProbability = 1e-100;

    /// <summary>Whether any samples differ from those that the choice's own distributions give.</summary>
    public bool IsBiased() => Tilts.MaxWeight > 1 || Cuts.Length > 0;

    /// <summary>The biases of one choice. The first is towards the failures that need no event.</summary>
    /// <remarks>
    /// Events get two more. One is towards their likely failures, alone or with others. The other makes each event happen in turn, so
    /// that none is missed where the list is not complete.
    /// </remarks>
    /// <param name="problem">The problem with the picks applied.</param>
    /// <param name="sharers">How many choices share the work.</param>
    public static FailureBias[] Find(Problem problem, int[] picks, int sharers, long seed, Session session)
    {
        // The events go first, since finding the tilts may take all the time that there is.
        FailureCut[] together = problem.HasEvents ? Listed(new EventFailureSearch(problem), problem, session) : [];
        FailureBias ofLinks = OfLinks(problem.WithoutEvents(), picks, sharers, seed, session);
        if (!problem.HasEvents)
            return [ofLinks];
        var untilted = new SamplingTilts([], 0);
        FailureCut[] alone =
        [
            .. from cause in EventHits.LinkCounts(problem).Index()
               let probability = problem.Events[cause.Index].Probabilities[ProblemEvent.Happens]
               where cause.Item > 0 && probability > MinProbability
               select new FailureCut([problem.Links.Length + cause.Index], [ProblemEvent.Happens], probability),
        ];
        return [ofLinks, new(picks, untilted, together), new(picks, untilted, alone)];
    }

    private static FailureBias OfLinks(Problem problem, int[] picks, int sharers, long seed, Session session)
    {
        var tilted = new FailureBias(picks, SamplingTilts.Find(problem, sharers, seed, session), Cuts: []);
        return tilted.IsBiased() ? tilted : tilted with { Cuts = Listed(new LikelyFailureSearch(problem), problem, session) };
    }

    /// <summary>The cuts that a search gives as vectors over a problem's variables.</summary>
    private static FailureCut[] Listed(Search search, Problem problem, Session session)
    {
        Link[] variables = problem.Variables();
        var rows = new VectorRows(variables.Length);
        session.TryRun("finding likely failures", search, receive: rows.Add);
        FailureCut[] cuts = Arrays.Create(rows.Count, row => CutOf(variables, rows[row].ToArray()));
        return Array.FindAll(cuts, cut => cut.Probability > MinProbability);
    }

    private static FailureCut CutOf(Link[] variables, ushort[] vector)
    {
        int[] links = Array.FindAll(Arrays.Range(vector.Length), link => vector[link] < variables[link].Capacities.Length - 1);
        double probability = 1;
        foreach (int link in links)
            probability *= StateSampler.Below(variables[link].Probabilities)[vector[link] + 1];
        return new(links, Array.ConvertAll(links, link => (int)vector[link]), probability);
    }
}
