namespace Flowrel.Tests;

/// <summary>Two edges in parallel that each fail with 1e-170, or two in series that each work with that: 1e-340 is no double.</summary>
public class UnderflowTests
{
    private const double Tiny = 1e-170;

    private static readonly Network NearlySure = Of(new("a", "s", "t", [0, 1], [Tiny, 1]), new("b", "s", "t", [0, 1], [Tiny, 1]));
    private static readonly Network NearlyHopeless = Of(new("a", "s", "m", [0, 1], [1, Tiny]), new("b", "m", "t", [0, 1], [1, Tiny]));

    [Theory]
    [InlineData("auto")]
    [InlineData("frontier")]
    [InlineData("ssd")]
    [InlineData("paths")]
    public void Bounds_leave_room_for_what_is_possible(string method)
    {
        var request = new BoundsRequest { Demands = [1], Method = method, Gap = 1e-200 };
        Assert.InRange(NearlySure.Analyze(request).Levels[0].UnreliabilityUpper, double.Epsilon, 1e-200);
        Assert.InRange(NearlyHopeless.Analyze(request).Levels[0].Upper, double.Epsilon, 1e-200);
        request = request with { Gap = null, Threshold = 1 };
        Assert.NotEqual(true, PieceLimitedDriver.Analyze(NearlySure, request, pieces: 50).Levels[0].MeetsThreshold);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("frontier")]
    [InlineData("ssd")]
    [InlineData("enumeration")]
    [InlineData("rsdp")]
    [InlineData("diagram")]
    public void An_exact_value_is_zero_only_if_it_is_impossible(string method)
    {
        var request = new ReliabilityRequest { Demands = [0, 1, 3], Method = method };
        Assert.Equal([0, double.Epsilon, 1], NearlySure.Analyze(request).Levels.Select(level => level.Unreliability));
        Assert.Equal([1, double.Epsilon, 0], NearlyHopeless.Analyze(request).Levels.Select(level => level.Reliability));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("crude")]
    [InlineData("importance")]
    public void An_interval_leaves_room_for_what_is_possible(string method)
    {
        var request = new EstimateRequest { Demands = [1], Method = method, Samples = 200, Seed = 1 };
        Assert.True(NearlySure.Analyze(request).Levels[0].UnreliabilityUpper > 0);
        Assert.True(NearlyHopeless.Analyze(request).Levels[0].Upper > 0);
    }

    [Fact]
    public void Importance_and_design_claim_no_certainty()
    {
        Assert.Equal(double.Epsilon, NearlySure.Analyze(new ImportanceRequest { Demands = [1] }).Levels[0].Unreliability);
        DesignResult design = NearlySure.Analyze(new DesignRequest { Demands = [1], Spend = 0, Options = [new("a", "new", 1, [0, 1])] });
        Assert.Equal((double.Epsilon, double.Epsilon), (design.BaseUnreliability, design.Unreliability));
    }

    private static Network Of(Edge first, Edge second) => new() { Edges = [first, second], Sources = [new("s")], Sinks = [new("t")] };
}
