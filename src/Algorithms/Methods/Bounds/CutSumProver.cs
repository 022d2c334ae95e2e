using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>Bounds Q from below by the likeliest cut, and from above by the sum over the cuts of a tube around one flow.</summary>
/// <remarks>
/// Failures that several cuts share count several times in <see cref="CutSum"/>, so these bounds do not close. But they are cheap
/// where the network is long or the demand is many units, which is where the others are slow to say anything.
/// </remarks>
internal sealed class CutSumProver(LevelState level) : Prover(level)
{
    private double effort = FirstEffort(level, 3e6);
    private int radius;
    private bool finished;

    public override double Due => Spent + effort;

    public override bool IsDone => finished || Limit is not null;

    public override RoundEnding Step(Session session)
    {
        var search = new CutSumSearch(Level.Problem, radius, effort) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, "summing over the cuts", search);
        if (ending != RoundEnding.Finished)
            return ending;
        (radius, finished) = ((int)tally[CutSumSearch.Reached].ToInteger(), tally[CutSumSearch.Last].ToDouble() > 0);
        ReliabilityBounds found = ReliabilityBounds.OnUnreliability(tally[CutSumSearch.Low].ToDouble(), tally[CutSumSearch.High].ToDouble());
        Prove(found.Widened(Level.Error + tally[RoundingError.TallyName].ToDouble()));
        effort = Raise(effort);
        return ending;
    }
}

/// <param name="Radius">How far from the flow the tube reaches at least, in links.</param>
/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("cut-sum")]
internal sealed record CutSumSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("radius")] int Radius,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    /// <summary>The names in a tally of the bounds on Q, of the radius, and of a mark that more effort would change nothing.</summary>
    public const string Low = "low", High = "high", Reached = "radius", Last = "last";

    /// <summary>The widest table, and how many sums an entry may have before a wider tube is the better use of the effort.</summary>
    private const int Widest = 20, FewSums = 32;

    private const int StepsToOrderALink = 1500;

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        double cells = Math.Min(context.Memory / 16.0, 1 << 26), high = 1;
        var tally = new Tally();
        (Tube? tube, bool last) = Widen(cells, tally, context.Cancellation);
        if (tube is not null)
        {
            double affordable = Math.Max(FewSums, Effort / tube.Steps(FewSums) * FewSums), room = Math.ScaleB(cells, -tube.Width);
            long grain = Grain(tube.Problem, Math.Min(affordable, room)), sums = CutSum.Sums(tube.Problem, grain);
            (high, last) = (CutSum.Of(tube.Problem, tube.Order, grain, context.Cancellation), last && (grain == 1 || affordable >= room));
            // A term is added to the total with the other sums of its entry, and then with those of each later step.
            tally.Add(RoundingError.TallyName, RoundingError.Of(Problem, tube.Problem) + (RoundingError.Unit * tube.Order.Length * (sums + 4)))
                .Add(WorkSteps.TallyName, tube.Steps(sums));
        }
        // At a small demand few links make a cut, and the other methods find it at once.
        if (Problem.Demand > FewSums && Effort > 1000.0 * Problem.Links.Length)
            AddLikeliestCut(cells, tally, context.Cancellation);
        return new(tally.Add(High, high).Add(Reached, tube?.Radius ?? Radius).Add(Last, last ? 1 : 0));
    }

    /// <summary>The finest grain that leaves at most so many sums below the demand.</summary>
    private static long Grain(Problem problem, double sums) => ((problem.Demand - 1) / (long)Math.Max(1, sums)) + 1;

    /// <summary>The widest tube that the effort can sweep, if any, and whether no effort would allow a wider one.</summary>
    private (Tube? Tube, bool Last) Widen(double cells, Tally tally, CancellationToken cancellation)
    {
        int[] distances = LinkDeletionBound.Distances(Problem, Effort, cancellation);
        (Tube? best, bool last, double steps) = (null, false, 100.0 * Problem.Links.Length);
        for (int radius = Radius; distances.Length > 0 && !last && (best is null || best.Radius == Radius || steps < Effort);
            radius += 1 + (radius / 4))
        {
            cancellation.ThrowIfCancellationRequested();
            int[] within = Array.FindAll(Arrays.Range(distances.Length), link => distances[link] <= radius);
            var tube = new Tube(Reduction.Apply(LinkDeletionBound.Keep(Problem, within)), radius);
            steps += (StepsToOrderALink * (double)tube.Order.Length) + (10.0 * Problem.Nodes);
            long sums = Math.Min(tube.Problem.Demand, FewSums);
            last = tube.Width > Widest || Math.ScaleB(sums, tube.Width) > cells;
            if (last || tube.Steps(sums) > Effort)
                break;
            (best, last) = (tube, within.Length == distances.Length);
        }
        tally.Add(WorkSteps.TallyName, steps);
        return (best, last);
    }

    private void AddLikeliestCut(double cells, Tally tally, CancellationToken cancellation)
    {
        var finder = new CutFinder(Problem, cancellation);
        if (finder.Likeliest(finder.All) is not { } cut)
            return;
        double states = 1 + cut.Links.Sum(link => Problem.Links[link].Capacities.Length);
        long grain = Grain(Problem, Math.Min(cells, Math.Min(Effort, WorkSteps.PerPiece) / states)), sums = CutSum.Sums(Problem, grain);
        tally.Add(Low, CutSum.OfOne(Problem, cut.Links, grain)).Add(RoundingError.TallyName, RoundingError.Unit * sums)
            .Add(WorkSteps.TallyName, finder.Steps + (states * sums / 4));
    }

    private sealed class Tube
    {
        private readonly int[] widths;

        public Tube(Problem problem, int radius)
        {
            (Problem, Radius, Order) = (problem, radius, SweepOrder.Find(problem));
            widths = CutSum.Widths(problem, Order);
        }

        public Problem Problem { get; }

        public int Radius { get; }

        public int[] Order { get; }

        public int Width => widths.DefaultIfEmpty().Max();

        public double Steps(long sums) =>
            1 + Order.Select(link => 1 + (sums * (Problem.Links[link].Capacities.Length + 2.0) / 8)).Zip(widths, Math.ScaleB).Sum();
    }
}
