using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Paths;
using Flowrel.Methods.Sweeps;
using Flowrel.Methods.Unions;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class MethodTableTests
{
    /// <summary>Stands for a feature that the model gains later.</summary>
    private const ProblemFeatures Unknown = (ProblemFeatures)(1 << 20);

    private static readonly Request[] Requests =
    [
        .. typeof(Request).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(Request)) && !type.IsAbstract)
            .Select(type => (Request)Activator.CreateInstance(type)),
    ];

    [Fact]
    public void Every_method_of_every_analysis_refuses_a_feature_that_its_row_does_not_name()
    {
        Assert.Contains(Requests, request => request is DesignRequest);
        foreach (MethodTable table in Requests.Select(request => request.Methods).Append(UnionMethods.Table))
        {
            foreach (string method in table.Names.Append(null))
                Assert.Contains("can take the feature", Assert.Throws<InputException>(() => table.Require(method, Unknown)).Message);
        }
    }

    [Fact]
    public void No_method_can_be_run_on_a_feature_that_it_does_not_take()
    {
        Problem problem = new PreparedNetwork(Cases.Load("manufacturing")).At(new Demand([3, 3], ByCommodity: true));
        var session = new Session(new PieceLimitedDriver(100), 1L << 30, null, default);
        Assert.Throws<InputException>(() => ReliabilityMethods.Solve("frontier", [problem], new(new(), null, new()), session));
        Assert.Throws<InputException>(() => PathMethods.Collect(problem, "flows", session));
        Assert.Throws<InputException>(() => CutMethods.Find("minimal-cuts", [Listing.Counted(problem)], session));
    }

    [Theory]
    [InlineData("a budget", 1, 1, true, 1)]
    [InlineData("weights", 1, 2, false, 1)]
    [InlineData("several commodities", 2, 1, false, 1)]
    [InlineData("several commodities, weights or a budget", 2, 2, true, 1)]
    [InlineData("whole units of flow on fractional capacities", 1, 1, false, 1.5)]
    public void The_error_names_what_the_network_has(string expected, int commodities, int weight, bool budget, double capacity)
    {
        var network = new Network
        {
            Edges = [new("e", "s", "t", [0, (decimal)capacity], [0.5, 0.5])],
            Sources = [new("s")],
            Sinks = [new("t")],
            Commodities = [.. Enumerable.Range(0, commodities).Select(i => new Commodity($"kind {i}", 1, weight))],
            Budget = budget ? 5 : null,
        };
        Assert.Equal(
            $"--method flows cannot take {expected}. Use --method flow-vectors.",
            Assert.Throws<InputException>(() => network.Analyze(new PathsRequest { Method = "flows" })).Message);
    }

    [Theory]
    [InlineData(2, 20, "Likely")]
    [InlineData(2, 21, "Expected")]
    [InlineData(10, 100, "Expected")]
    [InlineData(11, 0, "Possible")]
    [InlineData(0, 501, "Remote")]
    [InlineData(300, 3000, "Remote")]
    [InlineData(301, 0, "No")]
    public void A_sweep_fits_as_well_as_the_worse_of_its_time_and_its_memory(double seconds, double bytes, string fit) =>
        Assert.Equal(fit, new SweepForecast(1, seconds, bytes).FitIn(seconds: 10, bytes: 100).ToString());

    [Fact]
    public void What_could_never_end_does_not_fit_even_without_limits() =>
        Assert.Equal(Fit.No, DecompositionForecast.Of(double.PositiveInfinity).FitIn(double.PositiveInfinity, double.PositiveInfinity));
}
