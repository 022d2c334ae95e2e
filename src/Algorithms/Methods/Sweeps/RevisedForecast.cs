using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>Revises the forecast of a sweep as it runs, by how its largest layer compares with the <see cref="LayerSizeModel"/>.</summary>
/// <remarks>The model can be thousands of times too high with split nodes, and hundreds of times too low on wide, thin networks.</remarks>
internal sealed class RevisedForecast
{
    /// <summary>Smaller layers cost next to nothing, and say too little about the large ones.</summary>
    private const long MinTables = 100_000;

    /// <summary>
    /// The model is often too low by this factor in a sweep that goes about as it was forecast. An error beyond it tends to keep growing,
    /// and is counted twice.
    /// </summary>
    private const double UsualError = 4;

    private readonly CostedOrder order;
    private readonly double secondsPerTable;

    // For each link, its step in the order. The plan moves node loops, so the steps of a sweep cannot just be counted.
    private readonly int[] stepOfLink;
    private double costLeft, largestExpected = 1;
    private long largest;

    public RevisedForecast(CostedOrder order)
    {
        this.order = order;
        secondsPerTable = SweepForecast.SecondsPerTable(order);
        costLeft = order.Cost;
        stepOfLink = new int[order.Links.Length];
        for (int step = 0; step < stepOfLink.Length; step++)
            stepOfLink[order.Links[step]] = step;
    }

    /// <summary>Whether the rest of the sweep is now expected to take more than so many seconds. Call it once before each step.</summary>
    /// <param name="tables">The tables in the layer before the step.</param>
    public bool Exceeds(double seconds, FrontierStep next, long tables)
    {
        if (NodeFailureBits.IsNodeLoop(next.Link))
            return false;
        int step = stepOfLink[next.Position];
        largest = Math.Max(largest, tables);
        largestExpected = Math.Max(largestExpected, order.TablesBefore(step));
        double error = largest / largestExpected;
        double secondsLeft = costLeft * secondsPerTable * error * Math.Max(1, error / UsualError);
        costLeft -= order.StepCost(step);
        return largest >= MinTables && secondsLeft > seconds;
    }
}
