using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Tests;

public class EventBottleneckTests
{
    /// <summary>In each case of the events, the search without events lists all cuts, and their weighted sums are the truth.</summary>
    [Fact]
    public void Each_probability_is_the_mean_over_all_cases_of_the_events() => Gen.Int[0, int.MaxValue].ForAll(30, seed =>
    {
        Trial trial = seed % 3 == 0 ? RandomNetworks.MakeMarked(seed, 400) : RandomNetworks.Make(seed, 400);
        Check(RandomEvents.Add(trial.Network, seed, mostEvents: 2), Demand.Of(trial.Demand));
    });

    [Fact]
    public void With_commodities_no_cut_is_likelier_than_failure() => Gen.Int[0, int.MaxValue].ForAll(15, seed =>
    {
        Network network = RandomEvents.Add(RandomTraffic.Make(seed, mostVectors: 200).Network, seed, mostEvents: 2);
        Demand demand = DemandLevels.For(new PreparedNetwork(network), new ReliabilityRequest()).Demands[0];
        double failure = EventOracle.Chance(network, RandomTraffic.Oracle(network)).Fails;
        Assert.All(Check(network, demand).Cuts, cut => Assert.InRange(cut.Probability, 0, failure + 1e-12));
    });

    /// <summary>Here a minimal cut of one commodity parts another's terminals too, with links to spare.</summary>
    [Fact]
    public void A_cut_is_measured_only_for_the_commodities_whose_minimal_cut_it_is()
    {
        const int Seed = 319070681;
        Network network = RandomEvents.Add(RandomTraffic.Make(Seed, mostVectors: 200).Network, Seed, mostEvents: 2);
        Assert.NotEmpty(Check(network, DemandLevels.For(new PreparedNetwork(network), new ReliabilityRequest()).Demands[0]).Cuts);
    }

    /// <summary>Taken as independent, the links of the duct would fail together once in 1e8, and every other pair is likelier.</summary>
    [Fact]
    public void A_duct_is_found_though_its_links_are_the_most_reliable()
    {
        const int Stages = 30;
        var network = new Network
        {
            Edges = [.. Enumerable.Range(0, 2 * Stages).Select(i =>
                new Edge($"e{i}", $"n{i / 2}", $"n{(i / 2) + 1}", [0, 1], i < 2 ? [0, 1] : [1e-3 + (i * 1e-6), 0.999 - (i * 1e-6)]))],
            Sources = [new("n0")],
            Sinks = [new($"n{Stages}")],
            Events = [new("duct", [new(1e-4, [new(["e0", "e1"])])])],
        };
        Bottlenecks found = Find(network, Demand.Of(1), 2);
        Assert.Equal([0, 1], found.Cuts[0].Components);
        Near.Digits(1e-4, found.Cuts[0].Probability);
        Near.Digits(1.058e-3 * 1.059e-3, found.Cuts[1].Probability);
        Assert.True(found.IsComplete);
    }

    private static Bottlenecks Check(Network network, Demand demand)
    {
        Dictionary<string, double> all = [];
        foreach ((double probability, Network given) in EventOracle.Cases(network))
        {
            foreach (Bottleneck cut in Find(given, demand, 1000).Cuts)
                all[Key(cut)] = all.GetValueOrDefault(Key(cut)) + (probability * cut.Probability);
        }
        Bottlenecks found = Find(network, demand, 3);
        Assert.All(found.Cuts, cut => Near.Digits(all[Key(cut)], cut.Probability));
        IEnumerable<double> likeliest = all.Values.OrderDescending().Take(3);
        if (found.IsComplete)
            Assert.Equal(likeliest, found.Cuts.Take(3).Select(cut => cut.Probability), (a, b) => Math.Abs(a - b) <= 1e-6 * a);
        // Few cuts are all named and measured, unless other limits make one of them not minimal.
        bool hasLimits = network.Terminals().Any(ends => ends.Sources.Concat(ends.Sinks).Any(terminal => terminal.Limit is not null));
        Assert.True(found.IsComplete || all.Count >= 9 || hasLimits);
        return found;

        static string Key(Bottleneck cut) => string.Join(' ', cut.Components);
    }

    private static Bottlenecks Find(Network network, Demand demand, int count) =>
        Bottlenecks.Find(new PreparedNetwork(network), demand, count, new Session(new WireDriver(1), 1L << 30, null, default));
}
