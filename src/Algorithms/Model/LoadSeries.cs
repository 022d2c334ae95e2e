namespace Flowrel;

/// <summary>Periods, such as the hours of a year, in which the load and some capacities differ.</summary>
/// <remarks>Every list has one value for each period. At least one of them, other than the hours and the labels, must be given.</remarks>
public sealed record LoadSeries
{
    /// <summary>The most periods that a series may have.</summary>
    public const int MostPeriods = 5_000_000;

    /// <summary>What the demand and the sinks' limits are multiplied by.</summary>
    public IReadOnlyList<decimal>? Scales { get; init; }

    /// <summary>The total load, in place of <see cref="Scales"/>. The sinks' limits change in proportion.</summary>
    public IReadOnlyList<decimal>? Demands { get; init; }

    /// <summary>How long each period lasts. The default is 1.</summary>
    public IReadOnlyList<decimal>? Hours { get; init; }

    /// <summary>The limits of some sinks. The scales and demands of the series leave them as they are.</summary>
    public IReadOnlyList<SeriesColumn> Sinks { get => field ?? []; init; }

    /// <summary>The full capacities of some components. Their lower states change in proportion.</summary>
    public IReadOnlyList<SeriesColumn> Components { get => field ?? []; init; }

    /// <summary>Dates, times and other text, which is only passed on to the result.</summary>
    public IReadOnlyList<SeriesLabels> Labels { get => field ?? []; init; }

    /// <summary>The number of periods.</summary>
    internal int Count => (Scales ?? Demands ?? (Sinks.Count > 0 ? Sinks[0].Values : Components[0].Values)).Count;
}

/// <summary>The limit of a sink, or the full capacity of a component, in each period of a series.</summary>
/// <param name="Id">The sink's node, or the component's id.</param>
/// <param name="Values">One for each period.</param>
public sealed record SeriesColumn(string Id, IReadOnlyList<decimal> Values);

/// <summary>A column of text in a series.</summary>
/// <param name="Name">Its heading.</param>
/// <param name="Values">One for each period.</param>
public sealed record SeriesLabels(string Name, IReadOnlyList<string> Values);
