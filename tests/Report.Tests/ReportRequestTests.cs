using System.Text.Json;
using System.Text.Json.Serialization;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Report;

namespace Flowrel.Tests;

/// <summary>The report's analyses under drivers other than the local one, and how they share time and progress.</summary>
public class ReportRequestTests
{
    private static readonly JsonSerializerOptions Json = new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    [Theory]
    [InlineData("bridge")]
    [InlineData("two-commodities")]
    [InlineData("thousands of levels")]
    public void It_gives_the_same_result_under_a_clusters_driver(string name)
    {
        Network network = name == "thousands of levels" ? Reports.WithThousandsOfLevels() : Cases.Load(name);
        ReportRequest request = WithOutage(network) with { Time = Reports.Leisure };
        ReportResult local = network.Analyze(request);
        Assert.Empty(local.Omissions);
        Assert.Equal(
            JsonSerializer.Serialize(local with { Seconds = 0 }, Json),
            JsonSerializer.Serialize(WireDriver.Analyze(network, request) with { Seconds = 0 }, Json));
    }

    [Fact]
    public void Once_anything_is_known_it_answers_and_says_what_it_left_out()
    {
        Network bridge = Cases.Load("bridge");
        List<ReportResult> reports = [];
        int pieces = 0;
        while (Record.Exception(() => PieceLimitedDriver.Analyze(bridge, WithOutage(bridge), pieces)) is LimitException)
            pieces++;
        Assert.NotEqual(0, pieces);
        for (; reports is not [.., { Omissions: [] }]; pieces++)
            reports.Add(PieceLimitedDriver.Analyze(bridge, WithOutage(bridge), pieces));

        Assert.Equal(
            [ReportSection.Shortfall, ReportSection.Importance, ReportSection.Resilience],
            reports[0].Omissions.Select(omission => omission.Section));
        Assert.Contains("The ranking of the components is left out: ", ReportPage.Write(reports[0]));
        Assert.True(reports[^2] is { Curve.Lead.Exact: true, Importance: not null, Resilience: null });
        Assert.Contains("The resilience is left out: ", ReportPage.Write(reports[^2]));
        Assert.All(reports, report => Assert.DoesNotMatch("NaN|Infinity", ReportPage.Write(report)));
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(1000)]
    public void An_analysis_has_its_own_part_of_the_time_however_long_those_before_it_took(double secondsPerRound)
    {
        Network bridge = Cases.Load("bridge");
        var driver = new TimedDriver(secondsPerRound);
        Reports.Analyze(bridge, WithOutage(bridge) with { Method = "frontier" }, driver);

        // The named method has no limit. The shortfall has 6 s, and its sweep at least half of that. The ranking and the resilience have
        // 13.5 s each, and their diagrams two thirds of that. The bottlenecks have 9 s, and their first search three quarters of that.
        Round[] shortfall = [.. driver.Rounds.Skip(1).SkipLast(3)];
        Assert.InRange(shortfall.Max(round => round.Deadline).Value, secondsPerRound + 3, secondsPerRound + 6);
        int before = 1 + shortfall.Length;
        double?[] expected =
            [null, (before * secondsPerRound) + 9, ((before + 1) * secondsPerRound) + 9, ((before + 2) * secondsPerRound) + 6.75];
        Assert.Equal(expected, driver.Rounds.Take(1).Concat(driver.Rounds.TakeLast(3)).Select(round => round.Deadline));
    }

    [Fact]
    public void Where_the_driver_does_not_tell_the_time_the_parts_follow_one_another()
    {
        Network bridge = Cases.Load("bridge");
        var driver = new TimedDriver(secondsPerRound: null);
        Reports.Analyze(bridge, WithOutage(bridge) with { Method = "frontier", Time = 60 }, driver);
        double[] ends = [.. driver.Rounds.Select(round => round.Deadline.Value)];
        Assert.Equal(16.2, ends[0], 9);
        Assert.InRange(Math.Round(ends[^4] - ends[0], 9), 3, 6);
        Assert.Equal([9, 18, 24.75], ends[^3..].Select(end => Math.Round(end - ends[^4], 9)));
    }

    [Fact]
    public void Slow_rounds_end_the_narrowing_early_and_the_lead_stays_exact()
    {
        // Two planned rounds and the one extra round that fits in 15 s leave a 125th of the 500 between two rows.
        Network network = Reports.WithThousandsOfLevels();
        var driver = new TimedDriver(secondsPerRound: 14);
        ReportResult report = Reports.Analyze(network, new() { Method = "frontier" }, driver);
        Assert.Equal([null, null, null, 57, 57], driver.Rounds.Take(5).Select(round => round.Deadline));
        Assert.True(report.Curve.Lead.Exact);
        Assert.InRange(report.Curve.Lead.Demand.Amounts[0], 4036, 4040.042m);
    }

    [Theory]
    [InlineData("two-commodities")]
    [InlineData("thousands of levels")]
    public void Progress_runs_once_from_0_to_1(string name)
    {
        Network network = name == "thousands of levels" ? Reports.WithThousandsOfLevels() : Cases.Load(name);
        var driver = new TimedDriver(secondsPerRound: 0);
        Reports.Analyze(network, WithOutage(network), driver);
        double[] shares = [.. driver.Rounds.SelectMany(round => new[] { round.From, round.To })];
        Assert.Equal((0, 1), (shares[0], shares[^1]));
        for (int i = 1; i < shares.Length; i++)
            Assert.InRange(shares[i], shares[i - 1] - 1e-12, 1);
    }

    /// <summary>Q falls by many powers of ten from one evenly spaced level to the next, far below anything worth proving.</summary>
    [Theory]
    [InlineData(null, 4, 3)]
    [InlineData(6, 6, 6)]
    public void On_the_pruned_sweep_the_lead_is_the_highest_reliable_level_and_every_row_has_its_digits(int? digits, int ofLead, int ofRows)
    {
        // Lines that never limit the flow keep the units from being merged, and leave the flow their sum.
        int[] sizes = [.. Enumerable.Range(0, 24).Select(unit => 50 + (unit * 37 % 61))];
        Edge[] units = [.. sizes.Select((size, i) => new Edge($"g{i}", "s", $"bus {i % 4}", [0, size], [0.004, 0.996], Directed: true))];
        Edge[] lines = [.. Enumerable.Range(0, 4).SelectMany(bus => new[] { Line(bus, $"bus {(bus + 1) % 4}"), Line(bus, "t") })];
        double[] masses = [1, .. new double[sizes.Sum()]];
        foreach (int size in sizes)
            masses = [.. masses.Select((mass, flow) => (0.004 * mass) + (flow >= size ? 0.996 * masses[flow - size] : 0))];

        ReportResult report = Reports.Analyze(Reports.Of([.. units, .. lines]), new() { Method = "pruned", Digits = digits });
        ReliabilityLevel lead = report.Curve.Lead;
        Assert.Equal(Enumerable.Range(1, sizes.Sum()).Last(demand => Shortfall(demand) <= 0.05), lead.Demand.Amounts[0]);
        Assert.InRange(report.Curve.Levels.Count(level => level.Unreliability > 1e-12), 6, 25);
        Assert.All(report.Curve.Levels, level =>
        {
            double truth = Shortfall((int)level.Demand.Amounts[0]);
            Numerics.ReliabilityBounds proven = level.Proven();
            Assert.NotEqual(Basis.Samples, level.Basis);
            Assert.InRange(truth, proven.FailsLow * (1 - 1e-11), proven.FailsHigh * (1 + 1e-11));
            Assert.InRange(proven.Gap, 0, Math.Pow(10, level == lead ? -ofLead : -ofRows) * Math.Max(truth, 1e-12));
        });

        static Edge Line(int bus, string to) => new($"{bus} to {to}", $"bus {bus}", to, [5000], [1]);

        double Shortfall(int demand) => masses.Take(demand).Sum();
    }

    [Fact]
    public void A_page_says_whether_its_bottlenecks_are_proven_to_be_the_likeliest()
    {
        ReportResult report = Reports.Analyze(Cases.Load("bridge"));
        Assert.Contains("It is proven that no other minimal cut is likelier", ReportPage.Write(report));
        Assert.DoesNotContain("not proven complete", ReportPage.Write(report));
        Bottlenecks unproven = report.Bottlenecks with { IsComplete = false };
        Assert.Contains("not proven complete", ReportPage.Write(report with { Bottlenecks = unproven }));
        Assert.Contains("could not rule one out", ReportPage.Write(report with { Bottlenecks = new([], IsComplete: false) }));
    }

    private static ReportRequest WithOutage(Network network)
    {
        Stage[] stages = [new() { Keeps = 0, Duration = new("exponential") { Mean = 5 } }];
        return new() { Scenarios = [new(30, [new(2, [network.Edges[0].Id], stages)])], Seed = 1 };
    }

    /// <summary>Keeps the rounds, and has a clock on which each takes a fixed time, or none if that is null.</summary>
    /// <remarks>A round runs out of time only if it has a deadline that it shares with the round before it, and would pass it.</remarks>
    private sealed class TimedDriver(double? secondsPerRound) : Driver
    {
        private readonly WireDriver inner = new(1);

        public List<Round> Rounds { get; } = [];

        public override RoundOutcome Run(Round round, Action<VectorRows> receive)
        {
            bool sharesDeadline = Rounds.Count > 0 && Rounds[^1].Deadline == round.Deadline;
            Rounds.Add(round);
            double? end = Rounds.Count * secondsPerRound;
            RoundOutcome outcome = sharesDeadline && end > round.Deadline ? new(RoundEnding.OutOfTime, new()) : inner.Run(round, receive);
            return outcome with { EndedAt = end };
        }
    }
}
