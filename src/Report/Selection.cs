using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Numerics;

namespace Flowrel.Report;

/// <summary>Chooses which components and levels of a result the page shows.</summary>
internal static class Selection
{
    /// <summary>The most components that are called weak. Each gets a numbered badge in the drawing, and more would crowd it.</summary>
    private const int MaxWeakest = 10;

    /// <summary>The components, the most important first; none if their importance is not known.</summary>
    public static IReadOnlyList<ComponentImportance> Ranking(this ReportResult report) => report.Importance?.Levels[0].Components ?? [];

    /// <summary>The rank of each of those components, which is a range where bounds leave it open.</summary>
    public static string[] Ranks(this ReportResult report) =>
        report.Importance is { } importance ? ImportanceValues.Ranks(importance, report.Ranking()) : [];

    /// <summary>The components and the events in one ranking, each with its rank; none if their importance is not known.</summary>
    public static IEnumerable<(RankedRow Row, string Rank)> RankedTogether(this ReportResult report) =>
        report.Importance is { } importance ? ImportanceValues.RankedTogether(importance, importance.Levels[0]) : [];

    /// <summary>The first components of the ranking, as far as improving them is known to raise the reliability.</summary>
    public static ComponentImportance[] Weakest(this ReportResult report) =>
        [.. report.Ranking().Take(MaxWeakest).TakeWhile(component => (component.ImprovementLower ?? component.Improvement) > 0)];

    /// <summary>
    /// The levels that the chart's axis spans. It starts at the last one whose Q is too small to estimate, since a line from further
    /// down would be made up, but it always includes the lead.
    /// </summary>
    public static ReliabilityLevel[] Charted(this ReliabilityCurve curve)
    {
        int lastTooSmall = Array.FindLastIndex(curve.Levels, ReliabilityCurve.IsTooSmallToEstimate);
        return curve.Levels[Math.Clamp(lastTooSmall, 0, Array.IndexOf(curve.Levels, curve.Lead))..];
    }

    /// <summary>The charted levels that get a dot: those that have a place on a logarithmic scale of Q.</summary>
    public static ReliabilityLevel[] Plotted(this ReliabilityCurve curve) =>
        [.. curve.Charted().Where(level => level.Unreliability >= Underflow.Error && ReliabilityCurve.IsResolved(level))];
}
