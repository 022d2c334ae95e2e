using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Evaluates a structure function at times of one timeline, with several times or cases in each pass over its diagram.</summary>
/// <remarks>
/// With shared draws, the chance at a time is a sum over their cases. Few draws have all their cases listed. Many are carried where that
/// fits, and otherwise the likely cases are listed and the rest are doubt.
/// </remarks>
internal sealed class TimelineEvaluator(StructureFunction function, Timeline timeline, PieceContext context)
{
    /// <summary>A thread is worth starting only for so many steps of evaluation.</summary>
    private const long MinStepsPerThread = 4_000_000;

    /// <summary>The cases of so many shared draws are all listed, whatever that costs.</summary>
    private const int MaxDrawsToList = 8;

    /// <summary>Of more draws, so many cases are listed at first, and each further trial lists so many times more.</summary>
    private const int FirstCases = 16, CaseGrowth = 4;

    /// <summary>If a trial leaves this share of the last one's doubt, the cases are too many and too even to list.</summary>
    private const double StalledShare = 0.999;

    /// <summary>The <see cref="WorkSteps"/> that it takes to give a state of an exposed link its probability in one lane.</summary>
    private const int StepsPerState = 8;

    /// <summary>Carrying leaves no case out, so it may take so many times the work that listing may.</summary>
    private const double CarryingAllowance = 2.5;

    /// <summary>Whatever the limit on memory, carrying counts on no more, so that its arrays can be numbered.</summary>
    private const double MaxCarryingBytes = 64e9;

    /// <summary>One for each thread, made on first use. They keep this timeline's links set, so they can serve no other.</summary>
    private readonly BatchEvaluator?[] evaluators = new BatchEvaluator?[context.Threads];
    private readonly CarryingEvaluator?[] carriers = new CarryingEvaluator?[context.Threads];

    private int maxCases = ListsAllCases(timeline) ? 1 << timeline.SharedDraws.Length : FirstCases;
    private long lanesEvaluated;

    /// <summary>Null unless the draws are carried, at the times at which they have more than the first cases.</summary>
    private CarryingPlan? carrying;

    /// <summary>The largest relative error of its chances from rounding.</summary>
    public double Error => function.Error + DrawCases.RoundingErrorOf(timeline) + (RoundingError.Unit * (carrying?.Steps ?? 0));

    /// <summary>How many times it has evaluated so far.</summary>
    public long TimesEvaluated { get; private set; }

    /// <summary>Whether a timeline has so few shared draws that no case is ever left out.</summary>
    public static bool ListsAllCases(Timeline timeline) => timeline.SharedDraws.Length <= MaxDrawsToList;

    /// <summary>Chooses to carry the shared draws, or how many of their cases to list, so as to meet a goal at some times.</summary>
    /// <param name="allTimes">About how many times will be evaluated in the end.</param>
    public void ChooseCases(double[] times, int allTimes, CaseGoal goal)
    {
        if (ListsAllCases(timeline) || times.Length == 0)
            return;
        CarryingPlan? plan = CarryingPlan.TryMake(function, timeline);
        double carryingSteps = plan is null || ThreadsThatFit(plan) < 1
            ? double.PositiveInfinity
            : allTimes * ((plan.Steps / BatchEvaluator.Lanes) + (StepsPerState * plan.States));
        bool isCheap = carryingSteps <= goal.ExactSteps;
        bool isListed = !isCheap && TryList(times, allTimes, goal with { Steps = Math.Min(goal.Steps, carryingSteps) });
        if (!isListed && carryingSteps <= CarryingAllowance * goal.Steps)
            carrying = plan;
    }

    public PrunedChance At(double time) => At([time])[0];

    public PrunedChance[] At(double[] times)
    {
        TimesEvaluated += times.Length;
        if (timeline.SharedDraws.Length == 0)
            return ByCases(times);

        // A time with many cases is costly, so one that is just like the last, as within a fixed stage, is not evaluated again.
        TimelineCursor cursor = timeline.NewCursor(context.Cancellation);
        List<double> listed = [], carried = [];
        double[]? last = null;
        bool isCarried = false;
        (bool IsCarried, int Position)[] places = Array.ConvertAll(times, time =>
        {
            context.Cancellation.ThrowIfCancellationRequested();
            cursor.MoveTo(time);
            double[] stages = Arrays.Flatten(cursor.Snapshot());
            if (last is null || !stages.AsSpan().SequenceEqual(last))
            {
                isCarried = carrying is not null && Math.ScaleB(1, cursor.OpenDraws().Length) > FirstCases;
                (isCarried ? carried : listed).Add(time);
            }
            last = stages;
            return (isCarried, (isCarried ? carried : listed).Count - 1);
        });
        PrunedChance[] ofListed = ByCases([.. listed]), ofCarried = carried.Count == 0 ? [] : ByCarrying([.. carried], carrying!);
        return Array.ConvertAll(places, place => (place.IsCarried ? ofCarried : ofListed)[place.Position]);
    }

    /// <summary>Lists ever more cases, for as long as the goal pays for it. Returns whether they meet its share at some times.</summary>
    private bool TryList(double[] times, int allTimes, CaseGoal goal)
    {
        double stepsPerLane =
            ((double)function.Steps / BatchEvaluator.Lanes) + timeline.ExposedLinks.Sum(link => StepsPerState * link.Normal.Length);
        double lastDoubt = double.PositiveInfinity;
        while (true)
        {
            long before = lanesEvaluated;
            PrunedChance[] chances = At(times);
            double doubt = chances.Max(chance => chance.Unlisted);
            double share = chances.Max(chance => (chance with { Doubt = chance.Unlisted }).DoubtShare);
            double nextSteps = CaseGrowth * stepsPerLane * (lanesEvaluated - before) * allTimes / times.Length;
            bool isExact = share <= DiagramChoice.DoubtShare(DiagramChoice.ExactDigits);
            bool isStalled = doubt > StalledShare * lastDoubt || maxCases >= DrawCases.MaxCount;
            if (isExact || isStalled || nextSteps > (share > goal.Share ? goal.Steps : goal.ExactSteps))
                return share <= goal.Share;
            lastDoubt = doubt;
            maxCases *= CaseGrowth;
        }
    }

    private PrunedChance[] ByCases(double[] times)
    {
        long lanes = (long)times.Length * maxCases;
        double usefulThreads = Math.Min(lanes / BatchEvaluator.Lanes, (double)function.Steps * lanes / MinStepsPerThread);
        int threads = (int)Math.Clamp(Math.Min(usefulThreads, times.Length), 1, evaluators.Length);
        var batches = new CaseBatch[threads];
        for (int thread = 0; thread < threads; thread++)
        {
            evaluators[thread] ??= new BatchEvaluator(function, context, threads);
            batches[thread] = new(evaluators[thread]!, timeline, (times.Length / threads) + 1, context.Cancellation);
        }
        // The threads take the times in turn, so each sum is made by one thread and in one order.
        OnThreads(threads, thread =>
        {
            for (int position = thread; position < times.Length; position += threads)
                batches[thread].AddTime(position / threads, times[position], maxCases);
            batches[thread].Run();
        });
        lanesEvaluated += batches.Sum(batch => batch.LanesEvaluated);
        double error = Error;
        return Arrays.Create(times.Length, position => batches[position % threads].ChanceAt(position / threads, error));
    }

    private PrunedChance[] ByCarrying(double[] times, CarryingPlan plan)
    {
        double[][] batches = [.. times.Chunk(BatchEvaluator.Lanes)];
        var chances = new PrunedChance[batches.Length][];
        double error = Error;
        double usefulThreads = Math.Min(batches.Length, plan.Steps * times.Length / MinStepsPerThread);
        int threads = (int)Math.Clamp(Math.Min(usefulThreads, ThreadsThatFit(plan)), 1, carriers.Length);
        OnThreads(threads, thread =>
        {
            carriers[thread] ??= new(function, timeline, plan, context.Cancellation);
            for (int batch = thread; batch < batches.Length; batch += threads)
                chances[batch] = carriers[thread]!.At(batches[batch], error);
        });
        return Arrays.Flatten(chances);
    }

    /// <summary>How many threads can carry at once. They take at most half of the memory that the diagram leaves.</summary>
    private double ThreadsThatFit(CarryingPlan plan) =>
        Math.Min(context.Memory - function.Bytes, MaxCarryingBytes) / 2 / CarryingEvaluator.Bytes(plan);

    private void OnThreads(int threads, Action<int> work)
    {
        if (threads == 1)
            work(0);
        else
            Parallel.For(0, threads, new ParallelOptions { CancellationToken = context.Cancellation }, work);
    }
}
