using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>Sums the chances at some times over their <see cref="DrawCases"/>, with a case in each lane. For one thread.</summary>
/// <remarks>
/// A case that is not listed is no better than having every link at its best over all cases, and no worse than having every link at its
/// worst. The first counts as seen, and the difference is doubt.
/// </remarks>
/// <param name="times">How many positions there are for times.</param>
internal sealed class CaseBatch(BatchEvaluator evaluator, Timeline timeline, int times, CancellationToken cancellation)
{
    private readonly TimelineCursor cursor = timeline.NewCursor(cancellation);
    private readonly TimeSum[] sums = new TimeSum[times];
    private readonly Lane[] lanes = new Lane[BatchEvaluator.Lanes];
    private readonly Chance[] seen = new Chance[BatchEvaluator.Lanes];
    private int count;

    // Times that follow each other mostly have the same open draws, so the last list is kept.
    private int[] open = [];
    private DrawCases? cases;

    private enum LaneKind
    {
        Case,
        Best,
        Worst,
    }

    public long LanesEvaluated { get; private set; }

    /// <summary>The chance at the time of a position, once the last lanes have been run.</summary>
    public PrunedChance ChanceAt(int position, double error) => sums[position].ToChance(error);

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
}
