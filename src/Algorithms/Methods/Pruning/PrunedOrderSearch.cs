using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>An order, and the pass that it gave in a trial.</summary>
internal sealed record OrderTrial(int[] Order, PrunedPass Pass);

/// <summary>Looks for a better order for the pruned sweep, by trying narrow ones in a shallow pass.</summary>
/// <remarks>
/// Width alone does not say how many tables an order takes: the same order read backwards may take ten times as many. A piece is one
/// attempt. It finds a few narrow orders, tries the narrowest in both directions, and returns the better one as a row for each link.
/// </remarks>
/// <param name="SearchSteps">The work that one attempt may put into finding orders.</param>
/// <param name="TrialSteps">The work after which a trial is given up.</param>
[WireName("pruned-orders")]
internal sealed record PrunedOrderSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("weights")] double[][]? Weights,
    [property: WireName("depth")] PruningDepth Depth,
    [property: WireName("searchSteps")] double SearchSteps,
    [property: WireName("trialSteps")] double TrialSteps) : BoundingSearch
{
    /// <summary>The name in a tally of the <see cref="NarrowOrder.Sides"/> of each attempt's order.</summary>
    public const string SidesName = "sides";

    /// <summary>
    /// A backward pass takes from a twentieth of a step to thirty steps for each side that there could be. A trial that cannot afford this
    /// many is not made, since the work is better spent on a narrower order.
    /// </summary>
    private const double MinStepsPerSide = 1;

    /// <summary>An attempt makes up to so many searches from different starts.</summary>
    private const int MaxStartsPerAttempt = 4;

    /// <summary>Up to a beam of about this width, a wider beam narrows an order more than a further start does.</summary>
    private const int MinBeam = 24;

    /// <summary>Tables grow about as the doubt falls to this power, which lets passes with different doubts be compared.</summary>
    private const double CostPerDoubt = 0.5;

    /// <summary>The second direction is given up at this many times the work of the first, since it could then hardly be better.</summary>
    private const double MaxStepsRatio = 1.5;

    /// <summary>Nor is it tried where the backward pass is long, and takes this many times the work of the sweep.</summary>
    private const double MaxBackwardRatio = 20;

    public static Piece[] Pieces(int firstAttempt, int attempts) =>
        Arrays.Create(attempts, i => new Piece(BitConverter.GetBytes(firstAttempt + i), 1.0 / attempts));

    /// <summary>The trial in the rows of one piece, given the tally of the round.</summary>
    public static OrderTrial? Read(VectorRows rows, Tally tally)
    {
        int[] numbers = IntegerRows.Read(rows);
        return PrunedPass.Read(tally, numbers[0]) is { } pass ? new(numbers[1..], pass) : null;
    }

    /// <summary>A number in proportion to what an order would cost for any given doubt, judged by one pass.</summary>
    public static double Cost(PrunedPass pass) => pass.Steps * Math.Pow(pass.Doubt, CostPerDoubt);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        int attempt = BitConverter.ToInt32(piece.Data);
        var tally = new Tally();
        NarrowOrder narrowest = Narrowest(attempt, tally, context.Cancellation);
        tally.Add(SidesName, narrowest.Sides, attempt);
        if (MinStepsPerSide * narrowest.Sides > TrialSteps)
            return new(tally);

        context = context with { Report = null };
        OrderTrial? best = Try(narrowest.Reversed().Links, TrialSteps, tally, context, out bool hasTails);
        if (hasTails && (best is null || MayGainByTurning(best.Pass)))
        {
            double maxSteps = Math.Min(TrialSteps, MaxStepsRatio * best?.Pass.Steps ?? TrialSteps);
            OrderTrial? other = Try(narrowest.Links, maxSteps, tally, context, out _);
            if (other is not null && (best is null || Cost(other.Pass) < Cost(best.Pass)))
                best = other;
        }
        return best is null ? new(tally) : new(best.Pass.AddTo(tally, attempt), IntegerRows.Of([attempt, .. best.Order]));
    }

    /// <summary>The other direction has the same widths, so it can gain only in the sweep over the tables.</summary>
    private static bool MayGainByTurning(PrunedPass pass) =>
        pass.Doubt > 0 && pass.Backward.Steps < Math.Max(WorkSteps.PerPiece, MaxBackwardRatio * pass.Forward.Steps);

    private NarrowOrder Narrowest(int attempt, Tally tally, CancellationToken cancellation)
    {
        int starts = (int)Math.Clamp(SearchSteps / (MinBeam * NarrowOrder.MinSteps(Problem)), 1, MaxStartsPerAttempt);
        tally.Add(WorkSteps.TallyName, starts * NarrowOrder.StepsTaken(Problem, SearchSteps / starts));
        return NarrowOrder.Narrowest(Problem, attempt * MaxStartsPerAttempt, starts, SearchSteps / starts, cancellation);
    }

    private OrderTrial? Try(int[] order, double maxSteps, Tally tally, PieceContext context, out bool hasTails)
    {
        PrunedPass? pass = new PrunedSearch(Problem, Weights, order, Depth, maxSteps).TryPass(context, out hasTails);
        tally.Add(WorkSteps.TallyName, pass?.Steps ?? maxSteps);
        return pass is null ? null : new(order, pass);
    }
}
