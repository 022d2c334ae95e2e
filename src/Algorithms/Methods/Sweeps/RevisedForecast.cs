using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>Revises the forecast of a sweep as it runs, if its layers outgrow the <see cref="LayerSizeModel"/>.</summary>
/// <remarks>
/// The model adds up bits for the nodes of a frontier, so where it errs, it errs by a power and not by a factor. The power is measured on
/// the largest layer so far, and applied to the layers to come.
/// </remarks>
internal sealed class RevisedForecast(CostedOrder order)
{
    /// <summary>Smaller layers cost next to nothing, and say too little about the large ones.</summary>
    private const long MinTables = 100_000;

    /// <summary>The model is often out by this factor in a single layer of a sweep that then goes as it was forecast.</summary>
    private const double UsualError = 10;

    /// <summary>The power is rounded to so many decimals, so that machines whose logarithms differ in the last bit agree.</summary>
    private const int PowerDecimals = 2;

    private int nextStep;
    private long largest;
    private double largestExpected = 2;

    /// <summary>Whether the rest of the sweep is now expected to take more than so many seconds. Call it once before each step.</summary>
    /// <param name="tables">The tables in the layer before the step.</param>
    public bool Exceeds(double seconds, long tables)
    {
        int step = nextStep++;
        largestExpected = Math.Max(largestExpected, order.TablesBefore(step));
        if (tables <= largest)
            return false;
        largest = tables;
        if (tables < Math.Max(MinTables, UsualError * largestExpected))
            return false;

        double power = Math.Round(Math.Log(tables) / Math.Log(largestExpected), PowerDecimals);
        double cost = 0;
        for (int later = step; later < order.Links.Length; later++)
            cost += order.StepCost(later) * Math.Pow(order.TablesBefore(later), power - 1);
        return SweepForecast.Of(order).Seconds * (cost / order.Cost) > seconds;
    }
}
