using Flowrel.Execution;
using Flowrel.Methods.Sampling;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>A d-MC: the network fails whenever each of these links is at or below its state.</summary>
internal sealed record FailureCut(
    [property: WireName("links")] int[] Links,
    [property: WireName("states")] int[] States,
    [property: WireName("probability")] double Probability);

/// <summary>How to draw state vectors so that the failures of one choice come up often, however rare they are.</summary>
/// <param name="Tilts">The tilts of that choice's problem, which only a plain one can have.</param>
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

    /// <param name="problem">The problem with the picks applied.</param>
    /// <param name="sharers">How many biases share the work.</param>
    public static FailureBias Find(Problem problem, int[] picks, int sharers, long seed, Session session)
    {
        var tilted = new FailureBias(picks, SamplingTilts.Find(problem, sharers, seed, session), Cuts: []);
        if (tilted.IsBiased())
            return tilted;
        var rows = new VectorRows(problem.Links.Length);
        session.TryRun("finding likely failures", new LikelyFailureSearch(problem), receive: rows.Add);
        FailureCut[] cuts = Arrays.Create(rows.Count, row => CutOf(problem, rows[row].ToArray()));
        return tilted with { Cuts = Array.FindAll(cuts, cut => cut.Probability > MinProbability) };
    }

    private static FailureCut CutOf(Problem problem, ushort[] vector)
    {
        int[] links = Array.FindAll(Arrays.Range(vector.Length), link => vector[link] < problem.Links[link].Capacities.Length - 1);
        double probability = 1;
        foreach (int link in links)
            probability *= StateSampler.Below(problem.Links[link].Probabilities)[vector[link] + 1];
        return new(links, Array.ConvertAll(links, link => (int)vector[link]), probability);
    }
}
