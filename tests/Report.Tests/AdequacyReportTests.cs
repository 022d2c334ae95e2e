using Flowrel.Analyses;
using Flowrel.Report;

namespace Flowrel.Tests;

/// <summary>The report's mean shortfall, its series and its map of who goes short.</summary>
public class AdequacyReportTests
{
    /// <summary>Each sink has a line of its own, so it loses all its load just when that line is down.</summary>
    private static readonly Network Star = new()
    {
        Edges = [new("a", "s", "town", [0, 50], [0.002, 0.998]), new("b", "s", "farm", [0, 50], [0.2, 0.8])],
        Sources = [new("s")],
        Sinks = [new("town", 20), new("farm", 10)],
        Demand = 30,
    };

    [Fact]
    public void The_page_gives_the_mean_shortfall_and_marks_the_sinks_by_their_risk()
    {
        ReportResult report = Reports.Analyze(Star, new() { Seed = 1 });
        string text = Reports.Text(ReportPage.Write(report));
        Assert.Contains("93.20% of the demand is delivered. The mean shortfall is 2.0400.", text);
        Assert.Matches("Who goes short.+10% or more.+Sink.+farm.+town", text);
        var risks = new SinkRisks(report.Adequacy.Sinks);
        Assert.Equal((3, 0), (risks.ClassOf("farm"), risks.ClassOf("town")));
    }

    [Fact]
    public void A_demand_that_is_not_the_sinks_load_has_no_map() =>
        Assert.DoesNotContain("Who goes short", Reports.Page(Star, new() { Demands = [20] }));

    [Fact]
    public void A_series_is_scaled_once_and_a_long_one_keeps_its_peak_on_a_small_page()
    {
        const int Periods = 50_000;
        decimal[] scales = [.. Enumerable.Range(0, Periods).Select(period => period == 31_415 ? 2m : 1m)];
        ReportResult report = Reports.Analyze(Star, new() { Series = new() { Scales = scales }, Scale = 2, Seed = 1 });

        // At its peak the town takes 80, which its line never carries.
        Assert.Equal(((Periods - 1) * (1 - (0.998 * 0.8))) + 1, report.Adequacy.Series.Lole.Value, 1e-6);
        string page = ReportPage.Write(report);
        Assert.Matches(@"The riskiest periods.+?31,416 120 1\b", Reports.Text(page));
        Assert.Contains("Each step spans 137 periods", page);
        Assert.InRange(page.Length, 0, 120_000);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void One_period_can_be_drawn_with_or_without_a_load(int scale) =>
        Assert.DoesNotMatch("NaN|Infinity|∞", Reports.Page(Star, new() { Series = new() { Scales = [scale] } }));

    [Fact]
    public void A_part_that_cannot_be_had_is_named()
    {
        var request = new ReportRequest { Series = new() { Scales = [1, 2] }, Seed = 1 };
        int pieces = 0;
        while (Record.Exception(() => PieceLimitedDriver.Analyze(Star, request, pieces)) is LimitException)
            pieces++;
        string page = ReportPage.Write(PieceLimitedDriver.Analyze(Star, request, pieces));
        Assert.All(
            (string[])["The mean shortfall", "The adequacy over the series", "The map of who goes short"],
            part => Assert.Contains($"{part} is left out: ", page));
    }
}
