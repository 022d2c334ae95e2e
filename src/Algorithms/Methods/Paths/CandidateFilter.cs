using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>Picks the d-MPs out of one piece's candidates: acyclic flows of value d, rounded up to declared states.</summary>
/// <remarks>
/// Every d-MP is such a candidate. Where the states are 0, 1, 2 and so on, every candidate is a d-MP too. Otherwise candidates
/// repeat and dominate one another, and each new one is checked against the definition: no state of it can be lowered.
/// </remarks>
/// <param name="found">Receives the d-MPs.</param>
/// <param name="flowsRepeat">Whether the method can come upon the same flow twice.</param>
internal sealed class CandidateFilter(Problem problem, VectorRows found, PieceContext context, bool flowsRepeat = false)
{
    // Null where no check is needed here: the candidates are exact, or they go on to a DominanceFilter.
    private readonly Routing? routing = !problem.IsPlain || AreExact(problem) ? null : Routing.For(problem);

    // Null where no candidate can repeat.
    private readonly DistinctVectors? seen = flowsRepeat || !AreExact(problem) ? new(found.Width, context.Memory) : null;
    private readonly List<bool> seenIsMinimal = [];
    private long duplicates;

    /// <summary>Whether flows and d-MPs match one to one: up to the demand, every link's states are 0, 1, 2 and so on.</summary>
    public static bool AreExact(Problem problem) => problem.IsPlain && Array.TrueForAll(problem.Links, link =>
    {
        int last = (int)Math.Min(link.Capacities.Length - 1, problem.Demand);
        return last == problem.Demand && last > 0 ? link.Capacities[last - 1] == last - 1 : link.Capacities[last] == last;
    });

    /// <summary>Runs a round of a search for candidates, and lists those that no earlier piece has found.</summary>
    public static void List(
        Session session, string stage, Search search, IReadOnlyList<Piece> pieces, Listing listing, bool flowsRepeat = false)
    {
        if (!flowsRepeat && AreExact(listing.Problem))
        {
            session.List(stage, search, pieces, listing);
            return;
        }
        var all = new DistinctVectors(listing.Problem.Links.Length, session.Memory);
        session.Run(stage, search, pieces, rows => listing.Add(all.AddBlock(rows, session)));
    }

    /// <summary>Filters a complete list of candidates, and returns the d-MPs as the outcome of a piece.</summary>
    public static PieceOutcome Filter(Problem problem, VectorRows candidates, PieceContext context)
    {
        var kept = new VectorRows(candidates.Width);
        var filter = new CandidateFilter(problem, kept, context);
        for (int row = 0; row < candidates.Count; row++)
            filter.Add(candidates[row]);
        return new(filter.Counts().Count("flows checked", candidates.Count), kept);
    }

    /// <summary>Keeps a candidate if it is new and minimal, and returns the steps that the check cost.</summary>
    /// <remarks>With commodities, weights or a budget it only drops repeats.</remarks>
    /// <param name="states">The lowest state of each link that a flow fits in.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long Add(Span<ushort> states)
    {
        if (seen is not null && !seen.Add(states, out int index))
        {
            duplicates += seenIsMinimal[index] ? 1 : 0;
            return 1;
        }
        long stepsBefore = routing?.Steps ?? 0;
        bool minimal = routing is null || IsMinimal(states, routing);
        if (seen is not null)
            seenIsMinimal.Add(minimal);
        if (minimal)
            found.Add(states);
        return 1 + (routing?.Steps ?? 0) - stepsBefore;
    }

    public Tally Counts() => seen is null ? new Tally() : new Tally().Count("duplicates", duplicates);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsMinimal(Span<ushort> states, Routing flow)
    {
        for (int link = 0; link < states.Length; link++)
        {
            if (states[link] == 0)
                continue;
            context.Cancellation.ThrowIfCancellationRequested();
            states[link]--;
            bool stillCarries = flow.Carries(states);
            states[link]++;
            if (stillCarries)
                return false;
        }
        return true;
    }
}
