using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Chooses the events that a pruned sweep conditions on. It carries all others.</summary>
/// <remarks>
/// Carrying an event multiplies the tables while it is open. One that is open for most of a sweep, such as an earthquake, costs no less
/// than a sweep for each outcome. Those sweeps are smaller, since links can be merged once they have been hit, and they run apart.
/// </remarks>
internal static class WideEvents
{
    /// <summary>An event is wide if it can hit so many links, and is open for more than half of a quick order.</summary>
    private const int MinLinks = 5;

    /// <summary>If none is, an event with so many outcomes is still not carried, since it would multiply the memory as often.</summary>
    private const int ManyOutcomes = 16;

    /// <summary>
    /// Wide events may often happen together, or all hit the same few links. Many of their cases then do the same, which only carrying
    /// sees. So they are conditioned on only up to so many cases.
    /// </summary>
    private const int FewLinks = 16, MaxOverlappingCases = 1024;

    /// <summary>The positions of the events to condition on, ascending.</summary>
    public static int[] Of(Problem problem)
    {
        int[] counts = EventHits.LinkCounts(problem);
        int[] open = Array.FindAll(Arrays.Range(counts.Length), cause => counts[cause] > 0 && !problem.Events[cause].IsFixed);
        int[] wide = Array.FindAll(open, cause => counts[cause] >= MinLinks);
        if (wide.Length > 0)
        {
            int[] spans = Spans(problem);
            wide = Array.FindAll(wide, cause => 2 * spans[cause] > problem.Links.Length);
        }
        if (wide.Length == 0)
            return Array.Exists(open, cause => Outcomes(cause) >= ManyOutcomes) ? [open.MaxBy(Outcomes)] : [];

        double meanHappening = wide.Sum(cause => problem.Events[cause].Probabilities[ProblemEvent.Happens]);
        if (meanHappening <= 1 && problem.Links.Count(link => link.Hazard is not null) > FewLinks)
            return wide;
        List<int> chosen = [];
        double cases = 1;
        foreach (int cause in wide.OrderByDescending(cause => (long)counts[cause] * Outcomes(cause)))
        {
            cases *= Outcomes(cause) + 1;
            if (chosen.Count == 0 || cases <= MaxOverlappingCases)
                chosen.Add(cause);
        }
        return [.. chosen.Order()];

        int Outcomes(int cause) => problem.Events[cause].Shares.Length;
    }

    /// <summary>For each event, the steps from its first link to its last in the quickest narrow order.</summary>
    private static int[] Spans(Problem problem)
    {
        int[] order = NarrowOrder.Find(problem, attempt: 0, steps: 0, CancellationToken.None).Links;
        int[] firstTurns = new int[problem.Events.Length], spans = new int[problem.Events.Length];
        for (int turn = 0; turn < order.Length; turn++)
        {
            foreach (LinkHit hit in problem.Links[order[turn]].Hazard?.Hits ?? [])
            {
                if (spans[hit.Event] == 0)
                    firstTurns[hit.Event] = turn;
                spans[hit.Event] = turn - firstTurns[hit.Event] + 1;
            }
        }
        return spans;
    }
}
