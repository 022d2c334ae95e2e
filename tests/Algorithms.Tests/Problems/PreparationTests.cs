using Flowrel.Analyses;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class PreparationTests
{
    /// <summary>Edges such as "s-a" or "a>t", each of capacity 0 or 1.</summary>
    private static Network Sketch(string edges) => new()
    {
        Edges = [.. edges.Split(' ')
            .Select((edge, i) => new Edge($"{edge}#{i}", edge[..1], edge[2..], [0, 1], [0.1, 0.9], edge[1] == '>'))],
        Sources = [new("s")],
        Sinks = [new("t")],
    };

    private static Problem Prepare(Network network, decimal demand = 1) => new PreparedNetwork(network).At(Demand.Of(demand));

    [Theory]
    [InlineData("s-t s-s", 1)]
    [InlineData("s-a a-t a-b b-c c-a", 2)]
    [InlineData("s>a a>t t>b b>s a>c", 2)]
    [InlineData("s-t x-y", 1)]
    [InlineData("s-a b-t", 0)]
    public void What_no_path_uses_is_dropped(string edges, int links) => Assert.Equal(links, Prepare(Sketch(edges)).Links.Length);

    [Fact]
    public void A_dead_end_of_unreliable_nodes_is_dropped_too()
    {
        Network network = Sketch("s-a a-t a-b") with { Nodes = [new("a", [0, 1], [0.5, 0.5]), new("b", [0, 1], [0.5, 0.5])] };
        Assert.Equal([0, 1, 3], Prepare(network).Links.Select(link => link.Component));
    }

    [Theory]
    [InlineData("s-a a-b b-t s-t", 1)]
    [InlineData("s>a a>b b>a b>c c>b c>t", 1)]
    [InlineData("s-a s-b a-b a-t b-t", 5)]
    public void Series_and_parallel_links_merge(string edges, int links) =>
        Assert.Equal(links, Reduction.Apply(Prepare(Sketch(edges))).Links.Length);

    [Fact]
    public void A_problem_that_is_not_plain_is_not_reduced()
    {
        Problem problem = Prepare(Sketch("s-a a-t s-t") with { Commodities = [new("crates", 1, Weight: 2)] });
        Assert.Same(problem, Reduction.Apply(problem));
        Assert.Same(problem, Reduction.UpTo(problem));
    }

    [Fact]
    public void Parallel_edges_do_not_merge_for_a_heavy_commodity()
    {
        Network network = Sketch("s-t s-t") with { Commodities = [new("crates", 1, Weight: 2)] };
        Assert.Equal(0, network.Analyze(new ReliabilityRequest { Method = "diagram" }).Levels.Single().Reliability);
    }

    [Fact]
    public void The_limit_of_a_commoditys_own_terminal_is_its_own()
    {
        Terminal[] limited = [new("s", Limit: 1)];
        Network own = Sketch("s-t s-t") with { Commodities = [new("a", 1) { Sources = limited }, new("b", 1) { Sources = limited }] };
        Network shared = Sketch("s-t s-t") with { Sources = limited, Commodities = [new("a", 1), new("b", 1)] };
        Assert.Equal(0.81, own.Analyze(new ReliabilityRequest()).Levels[0].Reliability, 1e-12);
        Assert.Equal(0, shared.Analyze(new ReliabilityRequest()).Levels[0].Reliability);
    }

    [Fact]
    public void A_long_chain_is_prepared_without_recursion()
    {
        const int length = 100_000;
        var chain = new Network
        {
            Edges = [.. Enumerable.Range(0, length).Select(i => new Edge($"e{i}", $"{i}", $"{i + 1}", [0, 1], [1e-6, 1 - 1e-6]))],
            Sources = [new("0")],
            Sinks = [new($"{length}")],
        };
        Assert.Equal(
            Math.Pow(1 - 1e-6, length), chain.Analyze(new ReliabilityRequest { Method = "frontier" }).Levels[0].Reliability, 1e-10);
    }

    [Fact]
    public void A_sum_near_1_is_rescaled()
    {
        Network network = Sketch("s-t") with { Edges = [new("e", "s", "t", [0, 1], [0.333333, 0.666666])] };
        Assert.Equal(2.0 / 3, network.Analyze(new ReliabilityRequest()).Levels[0].Reliability, 1e-15);
    }

    [Fact]
    public void Capacities_too_fine_for_whole_numbers_are_refused_by_name()
    {
        Network network = Sketch(
            "s-t") with
        { Edges = [new("fine", "s", "t", [0, 1e-12m], [0.5, 0.5]), new("huge", "s", "t", [0, 1e12m], [0.5, 0.5])] };
        Assert.Contains("\"huge\"", Assert.Throws<InputException>(() => network.Analyze(new ReliabilityRequest { Demands = [1] })).Message);
    }
}
