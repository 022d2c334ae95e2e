using Flowrel.Analyses;

namespace Flowrel.Tests;

public class BottleneckTests
{
    [Fact]
    public void The_likeliest_cuts_are_those_of_enumeration() => RandomNetworks.Any.ForAll(80, trial =>
    {
        Network network = trial.Network with
        {
            Sources = [.. trial.Network.Sources.Select(source => source with { Limit = null })],
            Sinks = [.. trial.Network.Sinks.Select(sink => sink with { Limit = null })],
        };
        IReadOnlyList<Component> components = network.Components();
        int[] live = [.. Enumerable.Range(0, components.Count).Where(i => components[i].Capacities.Max() > 0)];
        if (live.Length > 9 || trial.Demand == 0)
            return;
        var minimal = Enumerable.Range(0, 1 << live.Length).Select(set => live.Where((_, i) => (set >> i & 1) == 1).ToArray())
            .Where(cut => Parts(cut) && !cut.Any(spared => Parts([.. cut.Except([spared])])));
        double[] expected = [.. minimal.Select(Short).Where(probability => probability > 0).OrderDescending().Take(3)];

        Bottleneck[] found = Bottlenecks.Find(new PreparedNetwork(network), Demand.Of(trial.Demand), 3, CancellationToken.None);
        Assert.All(found, cut => Assert.True(Parts(cut.Components)));
        Assert.Equal(expected, found.Select(cut => cut.Probability), (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.All(found, cut => Assert.Equal(Short(cut.Components), cut.Probability, 1e-12));

        bool Parts(int[] cut) =>
            Enumeration.MaxFlow(network, [.. components.Select((c, i) => cut.Contains(i) ? 0 : c.Capacities.Max())]) == 0;

        double Short(int[] cut) =>
            new Enumeration(new Network { Edges = [], Nodes = [.. cut.Select(i => components[i])] },
                vector => vector.Sum() >= trial.Demand).Unreliability;
    });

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
        Bottleneck[] found = Bottlenecks.Find(new PreparedNetwork(network), Demand.Of(loads.Sum()), 5, CancellationToken.None);
        Assert.Equal(failures.OrderDescending().Take(5), found.Select(cut => cut.Probability), (a, b) => Math.Abs(a - b) < 1e-15);
        Assert.All(found, cut => Assert.True(cut is { Exact: true, HasLimit: true, Components.Length: 1 }));
    }

    [Fact]
    public void With_commodities_no_cut_is_likelier_than_failure() => RandomTraffic.Any.ForAll(40, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Demand demand = DemandLevels.For(prepared, new ReliabilityRequest()).Demands[0];
        double failure = trial.Enumerate().Unreliability;
        Assert.All(Bottlenecks.Find(prepared, demand, 3, CancellationToken.None),
            cut => Assert.InRange(cut.Probability, 0, failure + 1e-12));
    });
}
