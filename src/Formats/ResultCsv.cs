using System.Text.Json.Serialization.Metadata;
using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>Writes the rows of a result as CSV: its levels, components, periods, sinks or points in time.</summary>
/// <remarks>
/// The columns are taken from the JSON's metadata, so the two always have the same names. A field that the JSON leaves out is a blank.
/// </remarks>
internal static class ResultCsv
{
    /// <summary>Whether a result has rows that <see cref="Write"/> can write.</summary>
    public static bool HasRows(Result result) => result is ReliabilityResult or ImportanceResult or AdequacyResult or ResilienceResult;

    /// <summary>Writes one row at a time, so the periods of a long series are never all in memory. The stream stays open.</summary>
    public static void Write(Result result, Stream stream)
    {
        using var csv = new CsvRowWriter(stream);
        switch (result)
        {
            case ReliabilityResult reliability:
                WriteRows(csv, reliability.Levels, FieldsOf<ReliabilityLevel>());
                break;
            case ImportanceResult importance:
                WriteComponents(csv, importance);
                break;
            case ResilienceResult resilience:
                WritePoints(csv, resilience);
                break;
            default:
                WriteAdequacy(csv, (AdequacyResult)result);
                break;
        }
    }

    /// <summary>Events are ranked among the components, and a column then tells the two apart.</summary>
    private static void WriteComponents(CsvRowWriter csv, ImportanceResult result)
    {
        Field<LevelComponent>[] ofLevel =
            Within<LevelComponent, ImportanceLevel>(row => row.Level, without: ["components", "events", "exact"]);
        Field<LevelComponent>[] kind = result.Levels.Any(level => level.Events is not null) ? [new("kind", row => row.Kind)] : [];
        Field<LevelComponent>[] errors = Within<LevelComponent, ImportanceMeasures>(row => row.Component.StandardErrors, without: []);
        Field<LevelComponent>[] fields =
        [
            .. ofLevel.Where(field => field.Name == "demand"),
            .. kind,
            .. Within<LevelComponent, ComponentImportance>(row => row.Component, without: ["standardErrors"]),
            .. errors.Select(field => field with { Name = $"standardErrors.{field.Name}" }),
            new("basis", row => row.Basis),
            .. ofLevel.Where(field => field.Name is not ("demand" or "basis")),
        ];
        WriteRows(csv, result.Levels.SelectMany(RowsOf), fields);

        IEnumerable<LevelComponent> RowsOf(ImportanceLevel level) => ImportanceRanking.Together(result.RankedBy, level)
            .Select(row => new LevelComponent(level, row.Importance, ImportanceValues.Kind(row)));
    }

    private static void WritePoints(CsvRowWriter csv, ResilienceResult result) => WriteRows(
        csv,
        result.Outcomes().SelectMany(outcome => outcome.Curve.Select(point => new ScenarioPoint(outcome.Name, point))),
        [new("name", row => row.Name), .. Within<ScenarioPoint, ResiliencePoint>(row => row.Point, without: [])]);

    private static void WriteAdequacy(CsvRowWriter csv, AdequacyResult result)
    {
        if (result.Sinks is { } sinks)
        {
            WriteRows(csv, sinks, [.. FieldsOf<SinkAdequacy>().Where(field => result.Periods is not null || !IsTotal(field.Name))]);
            return;
        }
        if (result.Periods is not { } periods)
        {
            HashSet<string> ofPeriod = [.. FieldsOf<AdequacyPeriod>().Select(field => field.Name).Where(name => name != "hours")];
            WriteRows(csv, [result], [.. FieldsOf<AdequacyResult>().Where(field => ofPeriod.Contains(field.Name) && !IsTotal(field.Name))]);
            return;
        }
        Field<AdequacyPeriod>[] own = [.. FieldsOf<AdequacyPeriod>().Where(field => field.Name != "labels" && !IsTotal(field.Name))];
        // A label may have the name of a field, and no two columns may share a heading.
        IEnumerable<Field<AdequacyPeriod>> labels = (periods[0].Labels?.Keys ?? []).Select(name => new Field<AdequacyPeriod>(
            Array.Exists(own, field => field.Name == name) ? $"labels.{name}" : name, period => period.Labels![name]));
        WriteRows(csv, periods, [.. labels, .. own]);

        static bool IsTotal(string name) => name.AsSpan().StartsWith("lole") || name.AsSpan().StartsWith("eue");
    }

    private static void WriteRows<TRow>(CsvRowWriter csv, IEnumerable<TRow> rows, Field<TRow>[] fields)
    {
        csv.Write(fields.Select(field => field.Name));
        var cells = new object?[fields.Length];
        foreach (TRow row in rows)
        {
            for (int column = 0; column < cells.Length; column++)
                cells[column] = CellOf(fields[column].ValueOf(row));
            csv.Write(cells);
        }
    }

    /// <summary>A list takes one cell, with spaces between its numbers.</summary>
    private static object? CellOf(object? value) => value switch
    {
        IEnumerable<decimal> amounts => string.Join(' ', amounts.Select(Numbers.Exact)),
        IEnumerable<double> numbers => string.Join(' ', numbers.Select(number => Numbers.Write(number, "R"))),
        _ => value,
    };

    private static Field<T>[] FieldsOf<T>()
        where T : class => Within<T, T>(row => row, without: []);

    /// <summary>The JSON's fields of a part of each row. They are blank in a row that lacks the part.</summary>
    public static Field<TRow>[] Within<TRow, TPart>(Func<TRow, TPart?> partOf, string[] without)
        where TPart : class
    {
        IEnumerable<JsonPropertyInfo> properties = AnalysisJsonContext.Default.Options.GetTypeInfo(typeof(TPart)).Properties;
        return
        [
            .. properties.Where(property => property.Get is not null && !without.Contains(property.Name))
                .Select(property => new Field<TRow>(property.Name, row => partOf(row) is { } part ? property.Get!(part) : null)),
        ];
    }

    public sealed record Field<TRow>(string Name, Func<TRow, object?> ValueOf);

    private sealed record ScenarioPoint(string Name, ResiliencePoint Point);

    private sealed record LevelComponent(ImportanceLevel Level, ComponentImportance Component, string Kind)
    {
        /// <summary>A level's R may be exact while its measures come from bounds, and a row is only as sure as those.</summary>
        public Basis Basis => Level.Basis == Basis.Exact && Component.ImprovementLower is not null ? Basis.Bounds : Level.Basis;
    }
}
