using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Tests;

public class BottleneckTests
{
    private const long Memory = 1L << 30;

    /// <summary>A power above 1 makes the low states so rare that the first backward passes drop every cut.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(9)]
    public void The_likeliest_cuts_are_those_of_enumeration(int power) => RandomNetworks.Any.ForAll(120, trial =>
    {
        Network network = trial.Network with
        {
            Edges = [.. trial.Network.Edges.Select(edge => edge with { Probabilities = Sharpened(edge.Probabilities, power) })],
        };
        if (trial.Demand == 0 || MinimalCuts(network, trial.Demand) is not { } all)
            return;
        Bottlenecks found = Find(network, trial.Demand, 3);
        Assert.True(found.IsComplete);
        AssertLikeliest(all, found.Cuts, 3);

        // Each search must be right alone, whenever it says that it is complete.
        var prepared = new PreparedNetwork(network);
        Problems.Problem problem = prepared.At(Demand.Of(trial.Demand));
        if (problem.Demand > prepared.TopFlow)
            return;
        CutRanking traced = new(3), byChernoff = new(3);
        Assert.True(new TracedCutSearch { Problem = problem, Count = 3, MaxSteps = 1e8 }.AddTo(traced, NewSession()));
        AssertLikeliest(all, traced.Cuts, 3);
        if (new ChernoffCutSearch { Problem = problem, Count = 3, MaxSteps = 1e7 }.AddTo(byChernoff, NewSession()))
            AssertLikeliest(all, byChernoff.Cuts, 3);
    });

    /// <summary>The terminals lose their limits, since the oracle turns those into edges that would pass through a zone.</summary>
    [Fact]
    public void They_allow_for_unlimited_components_and_zones() => RandomNetworks.Marked.ForAll(60, trial =>
    {
        Network network = trial.Network with { Sources = [new("n0")], Sinks = [new(trial.Network.Sinks[0].Node)] };
        if (trial.Demand > 0 && MinimalCuts(network, trial.Demand) is { } all)
            AssertLikeliest(all, Find(network, trial.Demand, 3).Cuts, 3);
    });

    /// <summary>Every cut here has most of the units, so many are about equally likely, and the tails' points are merged.</summary>
    [Theory]
    [InlineData(1, 0.95)]
    [InlineData(2, 0.8)]
    [InlineData(3, 0.6)]
    public void On_a_power_system_they_are_those_of_every_division_of_the_buses(int seed, decimal loading)
    {
        const int buses = 7;
        var random = new Random(seed);
        int[] loads = [.. Enumerable.Range(0, buses).Select(_ => random.Next(20, 60))];
        Edge[] units = [.. Enumerable.Range(0, 2 * buses)
            .Select(i => new Edge($"g{i}", "fuel", $"{i % buses}", [0, random.Next(15, 40)], [0.08, 0.92], true))];
        Edge[] lines = [.. Enumerable.Range(0, buses + 3)
            .Select(i => new Edge($"l{i}", $"{i % buses}", $"{(i + 1 + (i / buses)) % buses}", [0, random.Next(5, 25)], [0.01, 0.99]))];
        var network = new Network
        {
            Edges = [.. units, .. lines],
            Sources = [new("fuel")],
            Sinks = [.. loads.Select((load, bus) => new Terminal($"{bus}") { Limit = load })],
        };
        decimal demand = Math.Round(loading * loads.Sum());

        // Each bus has units and a load of its own, so every division is a minimal cut.
        Dictionary<string, double> all = [];
        for (int withSource = 0; withSource < 1 << buses; withSource++)
        {
            int[] cut = [.. network.Edges.Index().Where(pair => IsCut(pair.Item)).Select(pair => pair.Index)];
            decimal served = loads.Where((_, bus) => IsWithSource($"{bus}")).Sum();
            all[string.Join(' ', cut)] = Shortfall(cut.Select(i => network.Edges[i]), demand - served);

            bool IsWithSource(string node) => node == "fuel" || ((withSource >> (node[0] - '0')) & 1) == 1;

            bool IsCut(Edge edge) => IsWithSource(edge.From) != IsWithSource(edge.To);
        }
        Bottlenecks found = Find(network, demand, 6);
        Assert.True(found.IsComplete);
        AssertLikeliest(all, found.Cuts, 6);
    }

    /// <summary>
    /// A house at the end of a spur takes very little of the demand, and most pipes carry less than all of it. Chernoff's bound is then
    /// near 1 for very many cuts, and a search that it guides misses all six.
    /// </summary>
    [Fact]
    public void On_a_water_network_they_are_the_worst_spurs()
    {
        (Network network, decimal demand) = Waterworks();
        Bottlenecks found = Find(network, demand, 6);
        Assert.True(found.IsComplete);
        Edge[] worst = [.. network.Edges.Where(edge => edge.Id[0] == 's').OrderByDescending(edge => edge.Probabilities[0]).Take(6)];
        Assert.Equal(worst, found.Cuts.Select(cut => network.Edges[cut.Components.Single()]));
        Assert.All(worst.Zip(found.Cuts), pair => Near.Digits(pair.First.Probabilities[0], pair.Second.Probability));
    }

    [Fact]
    public void A_search_that_lacks_the_memory_or_the_time_does_not_claim_to_be_complete()
    {
        (Network network, decimal demand) = Waterworks();
        var prepared = new PreparedNetwork(network);
        var cramped = new Session(new PieceLimitedDriver(pieces: 2, memory: 1000), 1000, Deadline: 0.1, default);
        Bottlenecks found = Bottlenecks.Find(prepared, Demand.Of(demand), 6, cramped);
        Assert.False(found.IsComplete);
        Assert.NotEmpty(found.Cuts);

        var late = new Session(new PieceLimitedDriver(pieces: 0), Memory, null, default);
        Assert.True(Bottlenecks.Find(prepared, Demand.Of(demand), 6, late) is { Cuts: [], IsComplete: false });

        var stop = new CancellationToken(canceled: true);
        var cancelled = new Session(new LocalDriver(1, Memory, null, stop), Memory, null, stop);
        Assert.Throws<OperationCanceledException>(() => Bottlenecks.Find(prepared, Demand.Of(demand), 6, cancelled));
    }

    [Fact]
    public void A_network_too_wide_for_the_backward_pass_still_gets_its_cuts()
    {
        const int nodes = 70;
        IEnumerable<Edge> mesh =
            from a in Enumerable.Range(0, nodes) from b in Enumerable.Range(0, a) select new Edge($"{a}-{b}", $"{a}", $"{b}", [1], [1]);
        Edge[] ends = [new("in", "s", "0", [0, 1], [0.02, 0.98]), new("out", "1", "t", [0, 1], [0.03, 0.97])];
        var prepared = new PreparedNetwork(new Network { Edges = [.. ends, .. mesh], Sources = [new("s")], Sinks = [new("t")] });
        Bottlenecks found = Bottlenecks.Find(prepared, Demand.Of(1), 2, NewSession() with { Deadline = 0.5 });
        Assert.Equal([0.03, 0.02], found.Cuts.Select(cut => cut.Probability), (a, b) => Math.Abs(a - b) < 1e-15);
    }

    /// <summary>
    /// Each town can be cut off by its own pipe, which leaves a cut of that pipe and the other towns' limits. The limits alone are a
    /// cut that just carries the demand, so Chernoff's bound says little here, and rounding them up would hide every shortfall.
    /// </summary>
    [Fact]
    public void Cuts_that_are_mostly_limits_of_terminals_are_found_and_measured_exactly()
    {
        const int towns = 30;
        decimal[] loads = [.. Enumerable.Range(0, towns).Select(town => 100.001m + (7 * town))];
        double[] failures = [.. Enumerable.Range(0, towns).Select(town => 1e-5 * (1 + (town * 11 % towns)))];
        var network = new Network
        {
            Edges = [.. failures.Select((down, town) => new Edge($"pipe {town}", "plant", $"town {town}", [0, 3000], [down, 1 - down]))],
            Sources = [new("plant")],
            Sinks = [.. loads.Select((load, town) => new Terminal($"town {town}") { Limit = load })],
        };
        IReadOnlyList<Bottleneck> found = Find(network, loads.Sum(), 5).Cuts;
        Assert.Equal(failures.OrderDescending().Take(5), found.Select(cut => cut.Probability), (a, b) => Math.Abs(a - b) < 1e-15);
        Assert.All(found, cut => Assert.True(cut is { Exact: true, HasLimit: true, Components.Length: 1 }));
    }

    [Fact]
    public void With_commodities_no_cut_is_likelier_than_failure() => RandomTraffic.Any.ForAll(40, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Demand demand = DemandLevels.For(prepared, new ReliabilityRequest()).Demands[0];
        double failure = trial.Enumerate().Unreliability;
        Bottlenecks found = Bottlenecks.Find(prepared, demand, 3, NewSession());
        Assert.True(found.IsComplete);
        Assert.All(found.Cuts, cut => Assert.InRange(cut.Probability, 0, failure + 1e-12));
    });

    private static Session NewSession() => new(new WireDriver(1), Memory, null, default);

    private static Bottlenecks Find(Network network, decimal demand, int count) =>
        Bottlenecks.Find(new PreparedNetwork(network), Demand.Of(demand), count, NewSession());

    /// <param name="all">The probability of each minimal cut, by the positions of its components.</param>
    private static void AssertLikeliest(Dictionary<string, double> all, IReadOnlyList<Bottleneck> found, int count)
    {
        double[] expected = [.. all.Values.Where(probability => probability > 0).OrderDescending().Take(count)];
        Assert.Equal(expected, found.Take(count).Select(cut => cut.Probability), (a, b) => Math.Abs(a - b) <= 1e-6 * a);
        Assert.All(found, cut => Near.Digits(all[string.Join(' ', cut.Components)], cut.Probability, 1e-6));
    }

    private static double[] Sharpened(IReadOnlyList<double> probabilities, int power)
    {
        double[] weights = [.. probabilities.Select(probability => Math.Pow(probability, power))];
        return [.. weights.Select(weight => weight / weights.Sum())];
    }

    /// <summary>Every minimal cut, from all sets of components and limits; null if they are too many to try.</summary>
    private static Dictionary<string, double> MinimalCuts(Network original, decimal demand)
    {
        // Each limit becomes an edge to a terminal of its own.
        Edge[] limits =
        [
            .. original.Sources.Where(end => end.Limit is not null).Select(end => Limit($"to {end.Node}", end.Node, end)),
            .. original.Sinks.Where(end => end.Limit is not null).Select(end => Limit(end.Node, $"from {end.Node}", end)),
        ];
        Network network = original with
        {
            Edges = [.. original.Edges, .. limits],
            Sources = [.. original.Sources.Select(end => end.Limit is null ? end : new($"to {end.Node}"))],
            Sinks = [.. original.Sinks.Select(end => end.Limit is null ? end : new($"from {end.Node}"))],
        };
        IReadOnlyList<Component> components = network.Components();
        Component[] live = [.. components.Where(component => component.Capacities.Max() > 0)];
        if (live.Length > 9)
            return null;
        bool[] parts = [.. Enumerable.Range(0, 1 << live.Length).Select(set => Parts(Members(set)))];
        return Enumerable.Range(0, parts.Length)
            .Where(set => parts[set] && Enumerable.Range(0, live.Length).All(i => ((set >> i) & 1) == 0 || !parts[set ^ (1 << i)]))
            .Select(Members)
            .GroupBy(cut => string.Join(' ', from pair in original.Components().Index() where cut.Contains(pair.Item) select pair.Index))
            .ToDictionary(same => same.Key, same => same.Max(cut => Shortfall(cut, demand)));

        static Edge Limit(string from, string to, Terminal end) => new($"{from} {to}", from, to, [end.Limit.Value], [1], true);

        Component[] Members(int set) => [.. live.Where((_, i) => ((set >> i) & 1) == 1)];

        bool Parts(Component[] cut) =>
            Enumeration.MaxFlow(network, [.. components.Select(c => cut.Contains(c) ? 0 : c.Capacities.Max())]) == 0;
    }

    /// <summary>The probability that some components' capacities add up to less than a load.</summary>
    private static double Shortfall(IEnumerable<Component> cut, decimal load)
    {
        Dictionary<decimal, double> sums = load > 0 ? new() { [0] = 1 } : [];
        foreach (Component component in cut)
        {
            IEnumerable<decimal> carried = component.Capacities.Select(capacity => Enumeration.Carried(component, capacity));
            sums = sums
                .SelectMany(sum => carried.Zip(component.Probabilities, (c, p) => (Sum: sum.Key + c, Mass: sum.Value * p)))
                .Where(next => next.Sum < load)
                .GroupBy(next => next.Sum, next => next.Mass)
                .ToDictionary(same => same.Key, same => same.Sum());
        }
        return sums.Values.Sum();
    }

    /// <summary>Two pumps feed a grid of mains with a town at each crossing. From each town a spur leads to one house.</summary>
    private static (Network Network, decimal Demand) Waterworks()
    {
        string[] towns = [.. from column in Enumerable.Range(0, 8) from row in Enumerable.Range(0, 3) select $"{row}.{column}"];
        Terminal[] sinks =
        [
            .. towns.Select((town, i) => new Terminal(town) { Limit = 100 + (7 * i) }),
            .. towns.Select((town, i) => new Terminal($"house {town}") { Limit = 1 + (i * 7 % towns.Length) }),
        ];
        Edge[] edges =
        [
            .. Grids.Make(3, 8).Edges.Select(edge => Pipe(edge.Id, edge.From, edge.To, 3242, 2e-4)),
            Pipe("pump 1", "well", towns[1], 9264, 1e-3),
            Pipe("pump 2", "well", towns[^2], 9264, 1e-3),
            .. towns.Select((town, i) => Spur(town, age: i * 11 % towns.Length)),
        ];
        return (new Network { Edges = edges, Sources = [new("well")], Sinks = sinks }, sinks.Sum(sink => sink.Limit.Value));

        static Edge Spur(string town, int age) => Pipe($"spur {town}", town, $"house {town}", age > 17 ? 9264 : 50, 1e-5 * (10 + age));

        static Edge Pipe(string id, string from, string to, int top, double down) => new(id, from, to, [0, top], [down, 1 - down]);
    }
}
