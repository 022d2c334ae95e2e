using System.Runtime.InteropServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Numbers the different hits on the links of a sweep, so that a context is a short ascending list of numbers.</summary>
/// <remarks>The hits of one link are numbered together, those of earlier links first, and within a link the deepest first.</remarks>
internal sealed class PendingHits
{
    private readonly PendingHit[] hits;
    private readonly Dictionary<PendingHit, int> numbers = [];

    /// <summary>For each event and each of its outcomes, the hits that it deals.</summary>
    private readonly List<int>?[][] dealt;

    /// <param name="order">The positions of the links, as they are swept.</param>
    public PendingHits(Problem problem, int[] order)
    {
        List<PendingHit> all = [];
        for (int turn = 0; turn < order.Length; turn++)
        {
            int first = all.Count;
            foreach (LinkHit hit in problem.Links[order[turn]].Hazard?.Hits ?? [])
            {
                foreach (PendingHit placed in (PendingHit[])[Place(turn, hit), Place(turn, hit with { Guard = LinkHit.NoGuard })])
                {
                    if (numbers.TryAdd(placed, 0))
                        all.Add(placed);
                }
            }
            CollectionsMarshal.AsSpan(all)[first..].Sort(DeepestFirst);
        }
        hits = [.. all];
        for (int number = 0; number < hits.Length; number++)
            numbers[hits[number]] = number;

        dealt = Array.ConvertAll(problem.Events, cause => new List<int>?[cause.Shares.Length]);
        for (int turn = 0; turn < order.Length; turn++)
        {
            foreach (LinkHit hit in problem.Links[order[turn]].Hazard?.Hits ?? [])
            {
                dealt[hit.Event][hit.Outcome] ??= [];
                dealt[hit.Event][hit.Outcome]!.Add(numbers[Place(turn, hit)]);
            }
        }
    }

    /// <summary>Compares contexts by their numbers.</summary>
    public static IEqualityComparer<int[]> Comparer { get; } = EqualityComparer<int[]>.Create(
        (a, b) => a.AsSpan().SequenceEqual(b),
        context =>
        {
            var hash = new HashCode();
            hash.AddBytes(MemoryMarshal.AsBytes(context.AsSpan()));
            return hash.ToHashCode();
        });

    /// <summary>The context after an event has had an outcome, or <see cref="ProblemEvent.NoOutcome"/>.</summary>
    /// <param name="isGuard">Whether the event is the guard of other hits, and has none of its own.</param>
    public int[] After(int[] context, int cause, int outcome, bool isGuard)
    {
        if (!isGuard)
            return outcome >= 0 && dealt[cause][outcome] is { } added ? Simplified([.. context, .. added]) : context;
        if (outcome == ProblemEvent.NoOutcome)
            return Array.FindAll(context, number => hits[number].Guard != cause);
        return Simplified(Array.ConvertAll(
            context, number => hits[number].Guard == cause ? numbers[hits[number] with { Guard = LinkHit.NoGuard }] : number));
    }

    /// <summary>How many of a context's hits, from the first, are on the link of a turn.</summary>
    public int CountOn(int turn, int[] context)
    {
        int count = 0;
        while (count < context.Length && hits[context[count]].Turn == turn)
            count++;
        return count;
    }

    /// <summary>The exposure of a link to some of its hits.</summary>
    public double[] ExposureTo(int[] own, LinkHazard hazard) => hazard.ExposureTo(Array.ConvertAll(
        own, number => new LinkHit(Event: 0, Outcome: 0, hits[number].Chance, hits[number].Miss, hits[number].Fall)));

    private static PendingHit Place(int turn, LinkHit hit) => new(turn, hit.Fall, hit.Guard, hit.Chance, hit.Miss);

    private static int DeepestFirst(PendingHit a, PendingHit b) =>
        (a.Fall, a.Guard, a.Miss, a.Chance).CompareTo((b.Fall, b.Guard, b.Miss, b.Chance));

    /// <summary>Sorts a context, and leaves out the hits that are no deeper than a certain one on the same link.</summary>
    private int[] Simplified(int[] context)
    {
        Array.Sort(context);
        int count = 0, settledTurn = -1;
        foreach (int number in context)
        {
            PendingHit hit = hits[number];
            if (hit.Turn == settledTurn)
                continue;
            context[count++] = number;
            if (hit is { Miss: 0, Guard: LinkHit.NoGuard })
                settledTurn = hit.Turn;
        }
        return context[..count];
    }

    /// <param name="Turn">The position of its link in the order.</param>
    private sealed record PendingHit(int Turn, int Fall, int Guard, double Chance, double Miss);
}
