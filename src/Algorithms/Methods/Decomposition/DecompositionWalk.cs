using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <summary>Walks one range of a decomposition's tree, depth first, and sums the probability of what it decides.</summary>
/// <param name="threshold">Sets less probable than this are left open.</param>
/// <param name="sampler">Is shown each open set, if they are to be sampled.</param>
internal sealed class DecompositionWalk(
    Witness witness, SubtreeRange range, double threshold, OpenSetSampler? sampler, PieceContext context)
{
    /// <summary>
    /// The pieces of the first so many generations are short, each a quarter of the next, so that all threads soon have work.
    /// </summary>
    private const int ShortGenerations = 3;

    /// <summary>A piece also gets so many times the steps that it took to reach its range, so that those are never most of it.</summary>
    private const int StepsPerRetracedStep = 3;

    /// <summary>The stack is checked once in so many depths, since a check is not free and so many calls fit in its margin.</summary>
    private const int DepthsPerStackCheck = 64;

    /// <summary>The first length of the array of frames, which doubles when it is full.</summary>
    private const int InitialFrames = 16;

    private readonly UnspecifiedSet set = witness.Set;
    private readonly long[] openSetsBySize = new long[threshold > 0 ? DecompositionProver.SizeClasses : 0];

    // Each listing of pivots has a number, with which it marks the links that it has considered, so the marks never need clearing.
    private readonly long[] consideredIn = new long[witness.Set.Low.Length];
    private long listing;

    // The pivots of all sets on the path from the root to the present one, and where the walk stands in each.
    private Pivot[] pivots = [];
    private Frame[] frames = new Frame[InitialFrames];

    private CompensatedSum works, fails, open;
    private long sets, ownSteps, stepLimit = long.MaxValue;

    /// <summary>Whether the walk is still on its way to the start of its range, through sets that earlier pieces have counted.</summary>
    private bool retracing = range.Path.Length > 0;
    private List<Piece>? leftovers;

    private long Steps => witness.Steps + ownSteps;

    /// <param name="mass">The probability of the root.</param>
    public PieceOutcome Run(double mass)
    {
        pivots = witness.Pivots();
        if (!retracing)
            EnterRange();
        Split(depth: 0, mass, inheritedFrom: 0, inheritedTo: pivots.Length, witness.Changes);

        Tally tally = new Tally()
            .Add(ChanceTallies.Works, works.Exact)
            .Add(ChanceTallies.Fails, fails.Exact)
            .Add(DecompositionProver.OpenSum, open.Exact);
        for (int sizeClass = 0; sizeClass < openSetsBySize.Length; sizeClass++)
        {
            if (openSetsBySize[sizeClass] > 0)
                tally.Add(DecompositionProver.OpenSetsSum, openSetsBySize[sizeClass], sizeClass);
        }
        sampler?.AddTo(tally);
        tally.Add(WorkSteps.TallyName, Steps + consideredIn.Length).Count(DecompositionSearch.Sets, sets);
        return new(tally, Leftovers: leftovers);
    }

    /// <summary>Starts to count sets, and sets the number of steps at which the piece ends.</summary>
    private void EnterRange()
    {
        retracing = false;
        long usualSteps = WorkSteps.PerPiece >> (2 * Math.Max(0, ShortGenerations - range.Generation));
        stepLimit = Steps + context.Steps(usualSteps + (StepsPerRetracedStep * Steps));
    }

    /// <summary>Splits the present set. Its pivots are among its parent's that remain and the links changed since.</summary>
    /// <param name="inheritedFrom">Where the parent's remaining pivots start.</param>
    /// <param name="inheritedTo">Where they end, and this set's own will start.</param>
    /// <param name="changesBefore">The number of the witness's changes before it was repaired for this set.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(int depth, double mass, int inheritedFrom, int inheritedTo, int changesBefore)
    {
        int start = inheritedTo;
        int end = ListPivots(inheritedFrom, inheritedTo, changesBefore);
        ShareMass(start, end, mass);
        if (depth == frames.Length)
            Array.Resize(ref frames, 2 * depth);
        if (depth % DepthsPerStackCheck == DepthsPerStackCheck - 1 && !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw MemoryLimit.Exceeded(DecompositionSearch.Stage, context.Memory);

        // The children from first up to last lie in this piece's range.
        int first = start + (retracing ? range.Path[depth] : 0);
        int last = end;
        if (depth < range.Depth)
            last = first + 1;
        else if (depth == range.Depth)
            last = start + Math.Min(range.End, end - start);
        if (retracing && depth == range.Path.Length - 1)
            EnterRange();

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
        if (Steps >= stepLimit)
        {
            LeaveRest(depth);
            return;
        }
        Pivot pivot = pivots[at];
        int high = set.High[pivot.Link], changes = witness.Changes;
        set.High[pivot.Link] = pivot.Needed - 1;
        ownSteps++;
        if (pivot.Mass < threshold)
        {
            open.Add(pivot.Mass);
            openSetsBySize[DecompositionProver.SizeClass(pivot.Mass)]++;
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
    /// Lists the present set's pivots after its parent's, and returns where they end. Putting changed links first gives the fewest sets.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ListPivots(int from, int to, int changesBefore)
    {
        int end = to, changes = witness.Changes;
        int candidates = to - from + changes - changesBefore;
        int maxEnd = to + Math.Min(consideredIn.Length, candidates);
        if (maxEnd > pivots.Length)
            GrowPivots(maxEnd);
        listing++;
        ownSteps += candidates;
        for (int change = changesBefore; change < changes; change++)
            Consider(witness.ChangedLink(change), ref end);
        for (int at = from; at < to; at++)
            Consider(pivots[at].Link, ref end);
        return end;
    }

    /// <summary>Appends a link to the pivots if the witness needs it above its low state and it is not yet among them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Consider(int link, ref int end)
    {
        if (consideredIn[link] == listing)
            return;
        consideredIn[link] = listing;
        int needed = witness.Needs(link), low = set.Low[link];
        if (needed > low)
            pivots[end++] = new(link, needed, low);
    }

    /// <summary>Shares a set's probability among its parts, and counts the part that works unless an earlier piece has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareMass(int start, int end, double mass)
    {
        for (int at = start; at < end; at++)
        {
            ref Pivot pivot = ref pivots[at];
            int high = set.High[pivot.Link];
            double below = set.Mass(pivot.Link, pivot.Low, pivot.Needed - 1);
            double above = set.Mass(pivot.Link, pivot.Needed, high);
            double otherLinks = mass / (below + above);
            pivot.Mass = otherLinks * below;
            mass = otherLinks * above;
            // Summing four states counts as one more step.
            ownSteps += 1 + ((high - pivot.Low) >> 2);
        }
        if (retracing)
            return;
        works.Add(mass);
        sets++;
    }

    /// <summary>
    /// Ends the walk, and makes pieces of what is left. The set nearest to the root that has children to come gives them away in two
    /// halves, and the rest of its present child is a third piece.
    /// </summary>
    private void LeaveRest(int depth)
    {
        int[] path = [.. frames.Take(depth + 1).Select(frame => frame.At - frame.First)];
        int top = range.Depth, generation = range.Generation + 1;
        while (top < depth && frames[top].At + 1 == frames[top].Last)
            top++;
        (int first, int at, int last) = frames[top];
        double unfinished = pivots[frames[depth].At].Mass + frames[(top + 1)..(depth + 1)].Sum(frame => Mass(frame.At + 1, frame.Last));
        List<Piece> pieces = [new SubtreeRange(path, top, at + 1 - first, generation, range.Pass).ToPiece(unfinished)];
        int middle = (at + 1 + last) / 2;
        AddChildren(at + 1, middle);
        AddChildren(middle, last);
        leftovers = pieces;

        void AddChildren(int from, int to)
        {
            if (from >= to)
                return;
            var children = new SubtreeRange([.. path[..top], from - first], top, to - first, generation, range.Pass);
            pieces.Add(children.ToPiece(Mass(from, to)));
        }

        double Mass(int from, int to) => pivots[from..to].Sum(pivot => pivot.Mass);
    }

    private void GrowPivots(int needed)
    {
        // While it is copied, the old array is held beside the new one, which has twice the length that is needed.
        long peakBytes = 3L * needed * Unsafe.SizeOf<Pivot>();
        if (peakBytes > context.Memory || needed > int.MaxValue / 2)
            throw MemoryLimit.Exceeded(DecompositionSearch.Stage, context.Memory);
        Array.Resize(ref pivots, 2 * needed);
    }

    /// <summary>Positions among the pivots: of a set's first child, of the present one, and past the last in this range.</summary>
    private readonly record struct Frame(int First, int At, int Last);
}
