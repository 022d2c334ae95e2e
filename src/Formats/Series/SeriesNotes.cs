namespace Flowrel.Formats;

/// <summary>Tells the user what a series means, where that may not be what they expect.</summary>
internal static class SeriesNotes
{
    /// <summary>No load is planned at ten times its usual size, so such scales are probably percentages or loads.</summary>
    private const decimal LeastDoubtfulScale = 10;

    /// <summary>How many names a note lists, so that it stays short.</summary>
    private const int MaxNamesListed = 12;

    public static void Write(InputTable table, LoadSeries series, Network network)
    {
        if (series.Labels.Count > 0)
        {
            string names = InputFile.QuoteList(series.Labels.Select(labels => labels.Name), int.MaxValue);
            table.Note(series.Labels.Count == 1
                ? $"the column {names} changes no result, and is passed on as a label."
                : $"the columns {names} change no result, and are passed on as labels.");
        }
        if (series.Scales?.Max() is >= LeastDoubtfulScale and var highest)
        {
            table.Note($"the scale multiplies the load by up to {Numbers.Exact(highest)}. "
                + "If it is a percentage, put % in its heading; if it is the load itself, call it \"demand\".");
        }
        if (series is { Scales: not null, Sinks.Count: > 0 })
        {
            string names = InputFile.QuoteList(series.Sinks.Select(column => column.Id), MaxNamesListed);
            table.Note($"a sink's own column is its limit as it stands, and is not multiplied by the scale column: {names}.");
        }
        if (series.Demands is { } demands && network.Sinks.All(sink => series.Sinks.Any(column => column.Id == sink.Node)))
            CompareDemands(table, demands, series.Sinks);
    }

    private static void CompareDemands(InputTable table, IReadOnlyList<decimal> demands, IReadOnlyList<SeriesColumn> sinks)
    {
        int[] differing = [.. Enumerable.Range(0, demands.Count).Where(period => demands[period] != SumAt(period))];
        if (differing is not [int first, ..])
            return;
        table.Note($"the demand differs from the sum of the sinks' columns in {Numbers.Count(differing.Length)} of the periods. "
            + $"In period {first + 1} it is {Numbers.Exact(demands[first])}, and the sum is {Numbers.Exact(SumAt(first))}. "
            + "A demand above the sum is never met. To ask for the sum, leave out the demand column.");

        decimal SumAt(int period) => sinks.Sum(column => column.Values[period]);
    }
}
