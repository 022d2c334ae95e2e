using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Importance;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Finds the bottlenecks of a problem whose links depend on one another. It is used once.</summary>
/// <remarks>
/// The searches for cuts need independent links. So they only name candidates: in the problem with the links' marginal distributions,
/// and in each of the likeliest cases of the events. An <see cref="EventCutSearch"/> then measures the best with the events. In a case,
/// a cut that was not named is no likelier than the last that was, and the weighted sum of those bounds may prove the list complete.
/// </remarks>
/// <param name="count">How many of the likeliest cuts are wanted.</param>
internal sealed class EventBottlenecks(Problem problem, int count)
{
    /// <summary>The most cases that are searched. Each gets an equal share of the work, and with less it would find little.</summary>
    private const int MaxSearchedCases = 64;

    /// <summary>For each cut that is wanted, a search names so many, and so many of all the candidates are measured.</summary>
    private const int NamedPerCut = 3, MeasuredPerCut = 4;

    /// <summary>The share of the work for the marginal distributions. The cases have the rest.</summary>
    private const double MarginalShare = 0.3;

    /// <summary>The share of the time by which the searches must end, so that their candidates can still be measured.</summary>
    private const double SearchesEnd = 0.5;

    private readonly Dictionary<string, Candidate> candidates = [];

    public Bottlenecks Find(Session session)
    {
        Session searching = session.Part(0, SearchesEnd) with { Deadline = SearchesEnd * session.Deadline };
        Bottlenecks marginal =
            Bottlenecks.Search(problem.WithMarginals(), NamedPerCut * count, MarginalShare, searching.Part(0, MarginalShare));
        foreach (Bottleneck cut in marginal.Cuts)
            CandidateFor(cut).Marginal = cut.Probability;
        double unnamed = SearchCases(searching.Part(MarginalShare, 1));

        Candidate[] ordered = [.. candidates.Values.OrderByDescending(each => Math.Max(each.Marginal, each.InCases))];
        var search = new EventCutSearch(problem, [.. ordered.Take(MeasuredPerCut * count).Select(each => each.Components)]);
        Bottleneck?[] measured = Measure(search, session.Part(SearchesEnd, 1));
        var ranking = new CutRanking(count);
        foreach (Bottleneck cut in measured.OfType<Bottleneck>())
            ranking.Add(cut);

        // A cut that can be too small with the events can be so under the marginal distributions.
        bool areAllNamed = marginal.IsComplete && marginal.Cuts.Count < NamedPerCut * count && ordered.Length == measured.Length;
        double unmeasured = unnamed + ordered.Skip(measured.Length).Select(each => each.InCases).DefaultIfEmpty().Max();
        bool isComplete = Array.TrueForAll(measured, cut => cut is { Exact: true }) && (areAllNamed || unmeasured <= ranking.Threshold);
        return new(ranking.Cuts, isComplete);
    }

    private static Bottleneck?[] Measure(EventCutSearch search, Session session)
    {
        if (search.Cuts.Length == 0)
            return [];
        RoundOutcome outcome = session.TryRun("measuring the bottlenecks", search, search.Pieces());
        return outcome.Ending == RoundEnding.Cancelled
            ? throw new OperationCanceledException(session.Cancellation)
            : Arrays.Create(search.Cuts.Length, cut => search.Read(outcome.Tally, cut));
    }

    /// <returns>A bound on what the cases that do not name a cut add to its probability.</returns>
    private double SearchCases(Session session)
    {
        var conditioning = EventConditioning.OnAll(problem);
        EventCases cases = EventCutSearch.LikelyCases(conditioning);
        int searched = Math.Min(MaxSearchedCases, cases.Listed.Length), named = NamedPerCut * count;
        double unnamed = cases.Unlisted + cases.Listed.Skip(searched).Sum(given => given.Probability);
        for (int i = 0; i < searched; i++)
        {
            EventCase given = cases.Listed[i];
            Bottlenecks found =
                Bottlenecks.Search(conditioning.Given(given.Outcomes), named, (1 - MarginalShare) / searched, session.Step(i, searched));
            foreach (Bottleneck cut in found.Cuts)
                CandidateFor(cut).InCases += given.Probability * cut.Probability;
            double last = found.Cuts.Count < named ? 0 : found.Cuts[named - 1].Probability;
            unnamed += given.Probability * (found.IsComplete ? last : 1);
        }
        return unnamed;
    }

    private Candidate CandidateFor(Bottleneck cut)
    {
        string key = string.Join(' ', cut.Components);
        candidates.TryAdd(key, new(cut.Components));
        return candidates[key];
    }

    private sealed record Candidate(int[] Components)
    {
        /// <summary>Its probability if the links were independent, or 0 if that search did not name it.</summary>
        public double Marginal { get; set; }

        /// <summary>What the cases that name it add to its probability.</summary>
        public double InCases { get; set; }
    }
}
