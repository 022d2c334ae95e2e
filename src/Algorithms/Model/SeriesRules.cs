using static System.FormattableString;

namespace Flowrel;

/// <summary>The rules that every series obeys, whether it came from a file or from code.</summary>
internal static class SeriesRules
{
    /// <summary>Products and sums of numbers up to this size stay far within the range of a decimal.</summary>
    public const decimal MaxValue = 1e15m;

    /// <summary>Throws at the first fault.</summary>
    public static void Check(LoadSeries series, Network network)
    {
        if (series is { Scales: null, Demands: null, Sinks.Count: 0, Components.Count: 0 })
            throw new InputException("the series changes nothing. Give it scales, demands, or a column for a sink or a component.");
        if (series is { Scales: not null, Demands: not null })
            throw new InputException("the series has both scales and demands. Give only one of them.");
        if (series.Count is 0 or > LoadSeries.MostPeriods)
            throw new InputException(Invariant($"the series has {series.Count:N0} periods. Give from 1 to {LoadSeries.MostPeriods:N0}."));

        CheckValues("scale", series.Scales);
        CheckValues("demand", series.Demands);
        CheckValues("hours", series.Hours);
        CheckColumns("sink", series.Sinks, [.. network.Sinks.Select(sink => sink.Node)]);
        CheckColumns("component", series.Components, [.. network.Components().Select(component => component.Id)]);
        var names = new HashSet<string>();
        foreach (SeriesLabels labels in series.Labels)
        {
            CheckLength(labels.Name, labels.Values.Count);
            if (!names.Add(labels.Name))
                throw new InputException($"the series has two columns of labels called \"{labels.Name}\". Rename one.");
        }

        void CheckColumns(string kind, IReadOnlyList<SeriesColumn> columns, HashSet<string> ids)
        {
            var seen = new HashSet<string>();
            foreach ((string id, IReadOnlyList<decimal> values) in columns)
            {
                if (!ids.Contains(id))
                    throw new InputException($"the series names \"{id}\", which is no {kind} of the network.{Spelling.Suggest(id, ids)}");
                if (!seen.Add(id))
                    throw new InputException($"the series has two columns for the {kind} \"{id}\". Give one.");
                CheckValues(id, values);
            }
        }

        void CheckValues(string name, IReadOnlyList<decimal>? values)
        {
            if (values is null)
                return;
            CheckLength(name, values.Count);
            for (int period = 0; period < values.Count; period++)
            {
                if (values[period] is < 0 or > MaxValue)
                {
                    throw new InputException(
                        Invariant($"period {period + 1} of the series has {values[period]} for \"{name}\". Give a number from 0 to 1e15."));
                }
            }
        }

        void CheckLength(string name, int count)
        {
            if (count != series.Count)
                throw new InputException(Invariant($"the series has {series.Count:N0} periods, and {count:N0} values for \"{name}\"."));
        }
    }
}
