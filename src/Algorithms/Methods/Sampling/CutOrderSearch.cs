using System.Runtime.InteropServices;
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
    /// <summary>Where a search starts matters more than how wide its beam is, so it makes up to so many.</summary>
    private const int MaxStarts = 4;

    public static int[] Read(VectorRows rows) => MemoryMarshal.Cast<ushort, int>(rows.Cells).ToArray();

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        int starts = (int)Math.Clamp(Steps / NarrowOrder.MinSteps(Problem), 1, MaxStarts);
        NarrowOrder[] orders = Arrays.Create(starts, start => NarrowOrder.Find(Problem, start, Steps / starts, context.Cancellation));
        int[] narrowest = orders.MinBy(order => order.Sides)!.Links;
        var tally = new Tally().Add(WorkSteps.TallyName, starts * NarrowOrder.StepsTaken(Problem, Steps / starts));
        if (!new CutSchedule(Problem, narrowest).FitsWord)
            return new(tally);
        var rows = new VectorRows(sizeof(int) / sizeof(ushort));
        MemoryMarshal.Cast<int, ushort>(narrowest).CopyTo(rows.Append(narrowest.Length));
        return new(tally, rows);
    }
}
