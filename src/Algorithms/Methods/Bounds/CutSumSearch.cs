using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One step of a <see cref="CutSumProver"/>.</summary>
/// <remarks>
/// The sum is taken over a <em>neighbourhood</em>: the links within some radius of one flow that carries the demand. Leaving the
/// others out can only raise Q, and keeps the frontier narrow.
/// </remarks>
/// <param name="Radius">The least radius to try, in links.</param>
/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("cut-sum")]
internal sealed record CutSumSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("radius")] int Radius,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    /// <summary>The names in a tally of the bounds on Q, of the radius, and of a mark that more effort would change nothing.</summary>
    public const string LowName = "low", HighName = "high", RadiusName = "radius", FinalName = "last";

    /// <summary>The widest frontier, at which the table has a million entries.</summary>
    private const int MaxWidth = 20;

    /// <summary>How many sums an entry may have before a wider neighbourhood is a better use of the effort than a finer grain.</summary>
    private const int FewSums = 32;

    /// <summary>A cell of the table is one sum of one entry. The table gets half of the memory, and at most 512 MB.</summary>
    private const double MemoryPerCell = 2 * sizeof(double), MaxCells = 1 << 26;

    /// <summary>Each radius is larger by one and by this part of the last, so that a large network takes few tries.</summary>
    private const int RadiusGrowthDivisor = 4;

    /// <summary>The likeliest cut takes flows over the whole network, so it waits for an effort of so many steps for each link.</summary>
    private const double MinEffortPerLinkForCut = 1000;

    /// <summary>How many products of a sum and a state count as one step, in the table and for a single cut.</summary>
    private const double TableTermsPerStep = 8, CutTermsPerStep = 4;

    /// <summary>The roundings that a term passes through in each step, besides one for each sum of its entry.</summary>
    private const int ExtraRoundingsPerStep = 4;

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        double cells = Math.Min(context.Memory / MemoryPerCell, MaxCells);
        var tally = new Tally();
        (Neighbourhood? widest, bool isFinal) = WidestNeighbourhood(cells, tally, context.Cancellation);
        double high = 1;
        if (widest is not null)
        {
            double sumsInEffort = Math.Max(FewSums, Effort / widest.Steps(FewSums) * FewSums);
            double sumsInMemory = Math.ScaleB(cells, -widest.Width);
            long grain = Grain(widest.Problem, Math.Min(sumsInEffort, sumsInMemory));
            high = SumOverCuts(widest, grain, tally, context.Cancellation);
            isFinal &= grain == 1 || sumsInEffort >= sumsInMemory;
        }
        // At a small demand few links make a cut, and the other methods find it at once.
        if (Problem.Demand > FewSums && Effort > MinEffortPerLinkForCut * Problem.Links.Length)
            AddLikeliestCut(cells, tally, context.Cancellation);
        return new(tally.Add(HighName, high).Add(RadiusName, widest?.Radius ?? Radius).Add(FinalName, isFinal ? 1 : 0));
    }

    /// <summary>The finest grain that leaves at most so many sums below the demand.</summary>
    private static long Grain(Problem problem, double sums) => ((problem.Demand - 1) / (long)Math.Max(1, sums)) + 1;

    /// <summary>The widest neighbourhood that the effort can sweep, if any, and whether no effort would allow a wider one.</summary>
    private (Neighbourhood? Widest, bool IsFinal) WidestNeighbourhood(double cells, Tally tally, CancellationToken cancellation)
    {
        int[] distances = LinkDeletionBound.Distances(Problem, Effort, cancellation);
        Neighbourhood? widest = null;
        bool isFinal = false;
        double steps = NarrowingSteps.ToSetUp(Problem);
        for (int radius = Radius; distances.Length > 0 && !isFinal; radius += 1 + (radius / RadiusGrowthDivisor))
        {
            // One radius past the least is tried even if the effort is spent, or the prover might never get further.
            if (widest is not null && widest.Radius > Radius && steps >= Effort)
                break;
            cancellation.ThrowIfCancellationRequested();
            int[] within = Array.FindAll(Arrays.Range(distances.Length), link => distances[link] <= radius);
            var next = new Neighbourhood(Reduction.Apply(LinkDeletionBound.Keep(Problem, within)), radius);
            steps += NarrowingSteps.ToReduceAndOrder(Problem, next.Problem);
            long sums = Math.Min(next.Problem.Demand, FewSums);
            isFinal = next.Width > MaxWidth || Math.ScaleB(sums, next.Width) > cells;
            if (isFinal || next.Steps(sums) > Effort)
                break;
            widest = next;
            isFinal = within.Length == distances.Length;
        }
        tally.Add(WorkSteps.TallyName, steps);
        return (widest, isFinal);
    }

    /// <summary>The upper bound on Q. Its rounding error and its steps go to the tally.</summary>
    private double SumOverCuts(Neighbourhood neighbourhood, long grain, Tally tally, CancellationToken cancellation)
    {
        long sums = CutShortfall.Sums(neighbourhood.Problem.Demand, grain);
        // A term is added to the total with the other sums of its entry, and then with those of each later step.
        double sweepError = RoundingError.Unit * neighbourhood.Order.Length * (sums + ExtraRoundingsPerStep);
        tally.Add(RoundingError.TallyName, RoundingError.Of(Problem, neighbourhood.Problem) + sweepError);
        tally.Add(WorkSteps.TallyName, neighbourhood.Steps(sums));
        return CutSum.Of(neighbourhood.Problem, neighbourhood.Order, grain, cancellation);
    }

    /// <summary>Adds to the tally the lower bound on Q, with its rounding error and its steps.</summary>
    private void AddLikeliestCut(double cells, Tally tally, CancellationToken cancellation)
    {
        var finder = new CutFinder(Problem, cancellation);
        if (finder.Likeliest(finder.All) is not { } cut)
            return;
        double states = 1 + cut.Links.Sum(link => Problem.Links[link].Capacities.Length);
        long grain = Grain(Problem, Math.Min(cells, Math.Min(Effort, WorkSteps.PerPiece) / states));
        long sums = CutShortfall.Sums(Problem.Demand, grain);
        tally.Add(LowName, CutShortfall.AtGrain(Problem, cut.Links, Problem.Demand, grain));
        tally.Add(RoundingError.TallyName, RoundingError.Unit * sums);
        tally.Add(WorkSteps.TallyName, finder.Steps + (states * sums / CutTermsPerStep));
    }

    /// <summary>The reduced problem of the links within a radius, with an order to sweep it in.</summary>
    private sealed class Neighbourhood
    {
        /// <summary>Besides its states, a link goes over each sum about twice more: for a node that enters and one that leaves.</summary>
        private const double ExtraTermsPerSum = 2;

        private readonly int[] widths;

        public Neighbourhood(Problem problem, int radius)
        {
            Problem = problem;
            Radius = radius;
            Order = SweepOrder.Find(problem);
            var schedule = new FrontierSchedule(problem, Order);
            Width = schedule.PeakWidth;
            widths = schedule.WidthsDuringSteps();
        }

        public Problem Problem { get; }

        public int Radius { get; }

        public int[] Order { get; }

        /// <summary>The most nodes that the table is over.</summary>
        public int Width { get; }

        /// <summary>The steps that its <see cref="CutSum"/> takes with so many sums in an entry.</summary>
        public double Steps(long sums)
        {
            double steps = 0;
            for (int step = 0; step < Order.Length; step++)
            {
                double terms = sums * (Problem.Links[Order[step]].Capacities.Length + ExtraTermsPerSum);
                steps += Math.ScaleB(1 + (terms / TableTermsPerStep), widths[step]);
            }
            return 1 + steps;
        }
    }
}
