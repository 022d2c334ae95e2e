using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>Evaluates a structure function at times of one timeline, with several times or cases in each pass over its diagram.</summary>
/// <remarks>
/// The chance at a time is the weighted sum over the <see cref="DrawCases"/>. A case that is not listed is no better than having every link
/// at its best over all cases, and no worse than having every link at its worst. The first counts as seen, and the difference is doubt.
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

    /// <summary>One for each thread, made on first use. They keep this timeline's links set, so they can serve no other.</summary>
    private readonly BatchEvaluator?[] evaluators = new BatchEvaluator?[context.Threads];

    private int maxCases = ListsAllCases(timeline) ? 1 << timeline.SharedDraws.Length : FirstCases;
    private long lanesEvaluated;

    private enum LaneKind
    {
        Case,
        Best,
        Worst,
    }

    /// <summary>How many times it has evaluated so far.</summary>
    public long TimesEvaluated { get; private set; }

    /// <summary>Whether a timeline has so few shared draws that no case is ever left out.</summary>
    public static bool ListsAllCases(Timeline timeline) => timeline.SharedDraws.Length <= MaxDrawsToList;

    /// <summary>Lists ever more cases from now on, until they meet a goal at some times or more would cost too much.</summary>
    /// <param name="allTimes">About how many times will be evaluated in the end.</param>
    public void ChooseCases(double[] times, int allTimes, CaseGoal goal)
    {
        double stepsPerLane =
            ((double)function.Steps / BatchEvaluator.Lanes) + timeline.ExposedLinks.Sum(link => StepsPerState * link.Normal.Length);
        double lastDoubt = double.PositiveInfinity;
        while (!ListsAllCases(timeline) && maxCases < DrawCases.MaxCount && times.Length > 0)
        {
            long before = lanesEvaluated;
            PrunedChance[] chances = At(times);
            double doubt = chances.Max(chance => chance.Unlisted);
            if (doubt > StalledShare * lastDoubt)
                return;
            lastDoubt = doubt;
            double share = chances.Max(chance => (chance with { Doubt = chance.Unlisted }).DoubtShare);
            double nextSteps = CaseGrowth * stepsPerLane * (lanesEvaluated - before) * allTimes / times.Length;
            bool isExact = share <= DiagramChoice.DoubtShare(DiagramChoice.ExactDigits);
            if (isExact || nextSteps > (share > goal.Share ? goal.Steps : goal.ExactSteps))
                return;
            maxCases *= CaseGrowth;
        }
    }

    public PrunedChance At(double time) => At([time])[0];

    public PrunedChance[] At(double[] times)
    {
        TimesEvaluated += times.Length;
        if (timeline.SharedDraws.Length == 0)
            return Evaluate(times);

        // A time with many cases is costly, so one that is just like the last, as within a fixed stage, is not evaluated again.
        TimelineCursor cursor = timeline.NewCursor(context.Cancellation);
        List<double> distinct = [];
        double[]? last = null;
        int[] positions = Array.ConvertAll(times, time =>
        {
            context.Cancellation.ThrowIfCancellationRequested();
            cursor.MoveTo(time);
            double[] stages = Arrays.Flatten(cursor.Snapshot());
            if (last is null || !stages.AsSpan().SequenceEqual(last))
                distinct.Add(time);
            last = stages;
            return distinct.Count - 1;
        });
        PrunedChance[] chances = Evaluate([.. distinct]);
        return Array.ConvertAll(positions, position => chances[position]);
    }

    private PrunedChance[] Evaluate(double[] times)
    {
        long lanes = (long)times.Length * maxCases;
        double usefulThreads = Math.Min(lanes / BatchEvaluator.Lanes, (double)function.Steps * lanes / MinStepsPerThread);
        int threads = (int)Math.Clamp(Math.Min(usefulThreads, times.Length), 1, evaluators.Length);
        var sums = new TimeSum[times.Length];
        var batches = new Batch[threads];
        for (int thread = 0; thread < threads; thread++)
        {
            evaluators[thread] ??= new BatchEvaluator(function, context, threads);
            batches[thread] = new(evaluators[thread]!, timeline, sums, context.Cancellation);
        }
        if (threads == 1)
            EvaluateTimes(0);
        else
            Parallel.For(0, threads, new ParallelOptions { CancellationToken = context.Cancellation }, EvaluateTimes);
        lanesEvaluated += batches.Sum(batch => batch.LanesEvaluated);
        double error = function.Error + DrawCases.RoundingErrorOf(timeline);
        return Array.ConvertAll(sums, sum => sum.ToChance(error));

        // The threads take the times in turn, so each sum is made by one thread and in one order.
        void EvaluateTimes(int thread)
        {
            for (int position = thread; position < times.Length; position += threads)
                batches[thread].AddTime(position, times[position], maxCases);
            batches[thread].Run();
        }
    }

    /// <summary>What a lane of a batch stands for.</summary>
    /// <param name="Position">That of its time.</param>
    private readonly record struct Lane(int Position, LaneKind Kind, double Probability);

    /// <summary>The sum over the cases of one time.</summary>
    private struct TimeSum
    {
        private CompensatedSum works, fails, doubts;
        private Chance best;
        private double unlisted;

        /// <summary>Adds a lane. The best one of a time comes before its worst.</summary>
        public void Add(Lane lane, Chance seen, double doubt)
        {
            if (lane.Kind != LaneKind.Best)
                doubts.Add(Underflow.Product(lane.Probability, doubt));
            if (lane.Kind == LaneKind.Worst)
            {
                unlisted = Underflow.Product(lane.Probability, Math.Max(0, seen.Below(best)));
                return;
            }
            best = seen;
            works.Add(Underflow.Product(lane.Probability, seen.Works));
            fails.Add(Underflow.Product(lane.Probability, seen.Fails));
        }

        public readonly PrunedChance ToChance(double error) =>
            new(new Chance(works.Value, fails.Value).Balanced(), doubts.Value + unlisted, error) { Unlisted = unlisted };
    }

    /// <summary>Fills the lanes of one thread's evaluator, and runs it whenever they are full.</summary>
    private sealed class Batch(BatchEvaluator evaluator, Timeline timeline, TimeSum[] sums, CancellationToken cancellation)
    {
        private readonly TimelineCursor cursor = timeline.NewCursor(cancellation);
        private readonly Lane[] lanes = new Lane[BatchEvaluator.Lanes];
        private readonly Chance[] seen = new Chance[BatchEvaluator.Lanes];
        private int count;

        // Times that follow each other mostly have the same open draws, so the last list is kept.
        private int[] open = [];
        private DrawCases? cases;

        public long LanesEvaluated { get; private set; }

        public void AddTime(int position, double time, int maxCases)
        {
            cursor.MoveTo(time);
            int[] openNow = cursor.OpenDraws();
            if (cases is null || !openNow.AsSpan().SequenceEqual(open))
                cases = DrawCases.List(timeline, openNow, maxCases, floor: 0, cancellation);
            open = openNow;
            foreach ((int[] happened, double probability) in cases.Listed)
            {
                cursor.Assume(happened);
                Add(new(position, LaneKind.Case, probability));
            }
            if (cases.Unlisted == 0)
                return;
            Add(new(position, LaneKind.Best, cases.Unlisted));
            Add(new(position, LaneKind.Worst, cases.Unlisted));
        }

        /// <summary>Evaluates the lanes that have been filled.</summary>
        public void Run()
        {
            if (count == 0)
                return;
            evaluator.Run(seen.AsSpan(0, count), cancellation);
            for (int lane = 0; lane < count; lane++)
                sums[lanes[lane].Position].Add(lanes[lane], seen[lane], evaluator.Doubt(lane));
            LanesEvaluated += count;
            count = 0;
        }

        private void Add(Lane lane)
        {
            foreach (ExposedLink exposed in timeline.ExposedLinks)
            {
                evaluator.Set(count, exposed.Link, lane.Kind switch
                {
                    LaneKind.Best => cursor.Best(exposed),
                    LaneKind.Worst => cursor.Worst(exposed),
                    _ => cursor.Distribution(exposed),
                });
            }
            lanes[count++] = lane;
            if (count == lanes.Length)
                Run();
        }
    }
}
