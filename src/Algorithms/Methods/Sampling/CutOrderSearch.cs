using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Finds a narrow order for a <see cref="CutDrawPlan"/>. It returns a row for each link, or none if it is too wide.</summary>
/// <param name="Steps">About the work that it may take.</param>
[WireName("cut-order")]
internal sealed record CutOrderSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("steps")] double Steps) : Search
{
    /// <summary>The width of an order depends much on where its search starts, so it makes up to so many.</summary>
    private const int MaxStarts = 4;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        (int[] order, double steps) = Narrowest(context.Cancellation);
        return new(new Tally().Add(WorkSteps.TallyName, steps), new CutSchedule(Problem, order).FitsWord ? IntegerRows.Of(order) : null);
    }

    /// <summary>The narrowest order that it finds, and the work that this took.</summary>
    public (int[] Order, double Steps) Narrowest(CancellationToken cancellation)
    {
        int starts = (int)Math.Clamp(Steps / NarrowOrder.MinSteps(Problem), 1, MaxStarts);
        var narrowest = NarrowOrder.Narrowest(Problem, firstAttempt: 0, starts, Steps / starts, cancellation);
        return (narrowest.Links, starts * NarrowOrder.StepsTaken(Problem, Steps / starts));
    }
}
