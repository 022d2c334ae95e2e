using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <summary>Walks one stretch of a decomposition, depth first, and sums the probability of what it decides.</summary>
/// <param name="threshold">Sets less probable than this are left open.</param>
/// <param name="sampler">Is shown each open set, if they are to be sampled.</param>
internal sealed class DecompositionWalk(Witness witness, SubtreeRange stretch, double threshold, OpenSetSampler? sampler, PieceContext context)
{
    private readonly UnspecifiedSet set = witness.Set;
    private readonly long[] gathered = new long[witness.Set.Low.Length];
    private readonly long[] openSets = new long[threshold > 0 ? DecompositionProver.Sizes : 0];

    // The pivots of all sets on the way to the present one, and where the walk stands in each.
    private Pivot[] pivots = [];
    private Frame[] frames = new Frame[16];
    private CompensatedSum works, fails, open;
    private long sets, ownSteps, allowance = long.MaxValue, gathering;
    private bool resuming = stretch.Path.Length > 0;
    private List<Piece>? leftovers;

    private long Steps => witness.Steps + ownSteps;

    public PieceOutcome Run()
    {
        pivots = witness.Pivots();
        if (!resuming)
            Begin();
        Split(0, 1, 0, pivots.Length, witness.Changes);
        Tally tally =
            new Tally().Add(ChanceTallies.Works, works.Exact).Add(ChanceTallies.Fails, fails.Exact).Add(DecompositionProver.OpenSum, open.Exact);
        for (int size = 0; size < openSets.Length; size++)
        {
            if (openSets[size] > 0)
                tally.Add(DecompositionProver.OpenSetsSum, openSets[size], size);
        }
        sampler?.AddTo(tally);
        return new(tally.Add(WorkSteps.TallyName, Steps + gathered.Length).Count(DecompositionSearch.Sets, sets), Leftovers: leftovers);
    }

    /// <summary>The first pieces are short, so that all threads soon have work. The way to a stretch is never most of its cost.</summary>
    private void Begin() =>
        (resuming, allowance) =
            (false, Steps + context.Steps((WorkSteps.PerPiece >> (2 * Math.Max(0, 3 - stretch.Generation))) + (3 * Steps)));

    /// <summary>Splits the present set. Its pivots are among its parent's that remain and the links changed since.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(int depth, double mass, int inheritedFrom, int inheritedTo, int changesBefore)
    {
        int start = inheritedTo, end = Gather(inheritedFrom, inheritedTo, changesBefore);
        Weigh(start, end, mass);
        if (depth == frames.Length)
            Array.Resize(ref frames, 2 * depth);
        if (depth % 64 == 63 && !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw MemoryLimit.Exceeded(DecompositionSearch.Stage, context.Memory);
        int first = start + (resuming ? stretch.Path[depth] : 0);
        int last = depth < stretch.Depth ? first + 1 : depth == stretch.Depth ? start + Math.Min(stretch.End, end - start) : end;
        if (resuming && depth == stretch.Path.Length - 1)
            Begin();

        for (int at = start; at < last && leftovers is null; at++)
        {
            if (at >= first && pivots[at].Mass > 0)
            {
                frames[depth] = new(start, at, last);
                Visit(depth, at, end);
            }
            set.Low[pivots[at].Link] = pivots[at].Needed;
        }
        for (int at = start; at < end; at++)
            set.Low[pivots[at].Link] = pivots[at].Low;
    }

    /// <summary>Deals with the part of the present set where a pivot is the first to fall short.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Visit(int depth, int at, int end)
    {
        if (Steps >= allowance)
        {
            Leave(depth);
            return;
        }
        Pivot pivot = pivots[at];
        int high = set.High[pivot.Link], changes = witness.Changes;
        set.High[pivot.Link] = pivot.Needed - 1;
        ownSteps++;
        if (pivot.Mass < threshold)
        {
            open.Add(pivot.Mass);
            openSets[DecompositionProver.Size(pivot.Mass)]++;
            sampler?.Cover(pivot.Mass, pivots.AsSpan(at, end - at));
        }
        else if (witness.Repair(pivot.Link))
        {
            Split(depth + 1, pivot.Mass, at, end, changes);
        }
        else
        {
            fails.Add(pivot.Mass);
            sets++;
        }
        witness.Undo(changes);
        set.High[pivot.Link] = high;
    }

    /// <summary>
    /// Lists the present set's pivots after its parent's, and returns where they end. The newest first give the fewest sets.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Gather(int from, int to, int changesBefore)
    {
        int end = to, changes = witness.Changes, most = to + Math.Min(gathered.Length, to - from + changes - changesBefore);
        if (most > pivots.Length)
            Grow(most);
        gathering++;
        ownSteps += to - from + changes - changesBefore;
        for (int change = changesBefore; change < changes; change++)
            Consider(witness.ChangedLink(change), ref end);
        for (int at = from; at < to; at++)
            Consider(pivots[at].Link, ref end);
        return end;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Consider(int link, ref int end)
    {
        if (gathered[link] == gathering)
            return;
        gathered[link] = gathering;
        int needed = witness.Needs(link), low = set.Low[link];
        if (needed > low)
            pivots[end++] = new(link, needed, low);
    }

    /// <summary>Shares a set's probability among its parts, and counts the part that works unless an earlier piece has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Weigh(int start, int end, double mass)
    {
        for (int at = start; at < end; at++)
        {
            ref Pivot pivot = ref pivots[at];
            int high = set.High[pivot.Link];
            double below = set.Mass(pivot.Link, pivot.Low, pivot.Needed - 1), above = set.Mass(pivot.Link, pivot.Needed, high);
            double each = mass / (below + above);
            (pivot.Mass, mass) = (each * below, each * above);
            ownSteps += 1 + ((high - pivot.Low) >> 2);
        }
        if (resuming)
            return;
        works.Add(mass);
        sets++;
    }

    /// <summary>
    /// Ends the walk. The largest set that has children to come gives them away in two halves; the rest is a third piece.
    /// </summary>
    private void Leave(int depth)
    {
        int[] path = [.. frames.Take(depth + 1).Select(frame => frame.At - frame.First)];
        int top = stretch.Depth, generation = stretch.Generation + 1;
        while (top < depth && frames[top].At + 1 == frames[top].Last)
            top++;
        (int first, int at, int last) = frames[top];
        double unfinished =
            pivots[frames[depth].At].Mass + frames[(top + 1)..(depth + 1)].Sum(frame => Mass(frame.At + 1, frame.Last));
        leftovers = [new SubtreeRange(path, top, at + 1 - first, generation, stretch.Pass).ToPiece(unfinished)];
        int middle = (at + 1 + last) / 2;
        foreach ((int from, int to) in (ReadOnlySpan<(int, int)>)[(at + 1, middle), (middle, last)])
        {
            if (from < to)
                leftovers.Add(
                    new SubtreeRange([.. path[..top], from - first], top, to - first, generation, stretch.Pass).ToPiece(Mass(from, to)));
        }

        double Mass(int from, int to) => pivots[from..to].Sum(pivot => pivot.Mass);
    }

    private void Grow(int needed)
    {
        if (3L * needed * Unsafe.SizeOf<Pivot>() > context.Memory || needed > int.MaxValue / 2)
            throw MemoryLimit.Exceeded(DecompositionSearch.Stage, context.Memory);
        Array.Resize(ref pivots, 2 * needed);
    }

    /// <summary>Positions among the pivots: of a set's first child, of the one in hand, and past the last in this stretch.</summary>
    private readonly record struct Frame(int First, int At, int Last);
}
