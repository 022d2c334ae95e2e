using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>What a sweep of cut tables is expected to cost. Time and memory are infinite where no sweep can be made.</summary>
/// <param name="Width">The most nodes on the frontier at once.</param>
internal sealed record SweepForecast(int Width, double Seconds, double Bytes)
    : CostForecast(Seconds, Bytes, MostTooHigh: 30, OftenTooLow: 5)
{
    /// <summary>Making a table and merging it into its layer takes a fixed time, and more for each byte of it.</summary>
    private const double NanosecondsPerTable = 8, TableBytesPerNanosecond = 16;

    /// <summary>Planning a step takes this long, however few tables it has.</summary>
    private const double SecondsPerStep = 1e-5;

    /// <summary>What a stored table takes with its mass, its slot in the index, and its share of the layer that is being read.</summary>
    private const int BytesPerTable = 32, BytesPerKeyWord = 12;

    /// <summary>The time that a sweep in an order takes to make one table and merge it.</summary>
    public static double SecondsPerTable(CostedOrder order) =>
        1e-9 * (NanosecondsPerTable + (StepKernel.TableBytes(order.Width, Math.Max(1, order.Problem.Demand)) / TableBytesPerNanosecond));

    public static SweepForecast Of(CostedOrder order)
    {
        if (order.Width > FrontierStep.MaxWidth)
            return new(order.Width, double.PositiveInfinity, double.PositiveInfinity);
        long ceiling = Math.Max(1, order.Problem.Demand);
        double seconds = (order.Cost * SecondsPerTable(order)) + (SecondsPerStep * order.Links.Length);
        double bytes = order.LargestLayer * (BytesPerTable + (BytesPerKeyWord * StepKernel.KeyWords(order.Width, ceiling)));
        return new(order.Width, seconds, bytes);
    }
}
