using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Paths;
using Flowrel.Problems;

namespace Flowrel.Tests;

/// <summary>The intermediate steps of the papers' examples.</summary>
public class WorkedExampleTests
{
    private static readonly PieceContext Context = new(1, 1 << 28, CancellationToken.None);

    [Fact]
    public void The_directed_bridge_has_the_four_qualified_sets_of_Xu_Niu_and_Li()
    {
        Network bridge = Cases.Load("bridge-directed");
        List<string> sets = [];
        PieceOutcome outcome = new QualifiedVectors(new PreparedNetwork(bridge).At(Demand.Of(3)))
            .MakeTree(Context, (lows, highs) => sets.Add($"{string.Concat(lows)} to {string.Concat(highs)}"))
            .Run(SearchTree.Whole[0], Context, 1 << 30);

        Assert.Equal(["210012 to 211112", "220011 to 221111", "310002 to 311102", "320001 to 321101"], sets);
        Assert.Equal(["211012", "220011", "321001"], Digits(outcome.Vectors));
        // C1 and C4 each leave one subset, whose top does not carry the demand.
        Assert.Equal((4, 2, 0),
            (outcome.Tally.Counts["qualified sets"], outcome.Tally.Counts["subsets"], outcome.Tally.Counts["enumerated subsets"]));
    }

    [Fact]
    public void The_bridge_has_the_lower_bounds_and_five_flow_vectors_of_Xu_Niu_and_He()
    {
        Network bridge = Cases.Load("bridge");
        Problem problem = new PreparedNetwork(bridge).At(Demand.Of(3));
        var model = new FlowVectorModel(problem, [PathsOf(problem)], CancellationToken.None);
        Assert.Equal([(0, 1L), (1, 1L), (4, 1L)], model.LowerBounds.Select(bound => (bound.Link, bound.Least)));

        IReadOnlyDictionary<string, long> counts = bridge.Analyze(new PathsRequest { Method = "flow-vectors", Demands = [3] }).Counts;
        Assert.Equal((4, 5, 0), (counts["minimal paths"], counts["candidates"], counts["duplicates"]));
    }

    [Fact]
    public void The_manufacturing_line_has_the_seven_flows_of_Lin()
    {
        Network line = Cases.Load("manufacturing");
        IReadOnlyDictionary<string, long> counts = line.Analyze(new PathsRequest { Method = "flow-vectors" }).Counts;
        Assert.Equal((7, 7, 3, 0), (counts["minimal paths"], counts["candidates"], counts["duplicates"], counts["dominated"]));

        // Their printed costs are 2310, three of 2340, two of 2370, and 2430.
        Assert.Equal(
            [0, 1, 1, 4, 4, 6, 6, 7],
            ((decimal[])[2309, 2310, 2339, 2340, 2369, 2370, 2429, 2430]).Select(budget =>
                line.Analyze(new PathsRequest { Method = "flow-vectors", Budget = budget }).Counts["candidates"]));
    }

    [Fact]
    public void The_printed_costs_of_the_manufacturing_line_give_twelve_vectors()
    {
        Network line = Cases.Load("manufacturing");
        line = line with { Edges = [.. line.Edges.Select(edge => edge.Id is "a4" or "a8" ? edge with { Costs = [60, 120] } : edge)] };
        Assert.Equal(12, line.Analyze(new PathsRequest()).Levels[0].Count);
    }

    [Fact]
    public void The_first_example_of_JS_Lin_has_two_flows_and_two_vectors()
    {
        var network = new Network
        {
            Edges =
            [
                Arc("a1", "s", "1", 1), Arc("a2", "1", "t", 2), Arc("a3", "s", "t", 2), Arc("a4", "s", "2", 2), Arc("a5", "2", "t", 1),
            ],
            Sources = [new("s")],
            Sinks = [new("t")],
            Commodities = [new("light", 1), new("heavy", 1, Weight: 2)],
        };
        VectorsResult result = network.Analyze(new PathsRequest { Method = "flow-vectors" });
        Assert.Equal(["0 0 2 1 1", "1 1 2 0 0"], Enumeration.Sorted(result.Levels[0].Vectors));
        Assert.Equal((3, 2), (result.Counts["minimal paths"], result.Counts["candidates"]));

        static Edge Arc(string id, string from, string to, int top) => new(
            id, from, to, [.. Enumerable.Range(0, top + 1).Select(state => (decimal)state)],
            [.. Enumerable.Repeat(1.0 / (top + 1), top + 1)], true);
    }

    private static IEnumerable<string> Digits(VectorRows rows) =>
        Enumerable.Range(0, rows.Count).Select(row => string.Concat(rows[row].ToArray()));

    private static VectorRows PathsOf(Problem problem) =>
        new MinimalPaths(problem, Problem.Source, Problem.Sink, 100).Run(SearchTree.Whole[0], Context).Vectors;
}
