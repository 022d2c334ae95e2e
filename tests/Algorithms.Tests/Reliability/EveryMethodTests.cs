using Flowrel.Analyses;

namespace Flowrel.Tests;

/// <summary>Checks every reliability method on small networks. A new method joins by being in the table.</summary>
public class EveryMethodTests
{
    public static TheoryData<string> EveryMethod => [.. ReliabilityMethods.Table.Names, "auto"];

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void Random_networks_agree_with_enumeration_and_with_a_run_on_the_wire(string method)
    {
        int answered = 0;
        RandomNetworks.Any.ForAll(40, trial =>
        {
            var expected = new Enumeration(trial.Network, trial.Demand);
            if (method == "inclusion-exclusion" && expected.Paths.Count() > 16)
                return;
            var request = new ReliabilityRequest { Method = method, Demands = [trial.Demand], Threads = 3 };
            ReliabilityLevel level = trial.Network.Analyze(request).Levels.Single();
            Assert.Equal(expected.Reliability, level.Reliability, 1e-12);
            Assert.Equal(expected.Unreliability, level.Unreliability, 1e-12);
            Assert.Equal(level, WireDriver.Analyze(trial.Network, request).Levels.Single());
            answered++;
        });
        Assert.True(answered > 30);
    }

    /// <summary>A bridge of two-state edges fails with probability 2q² + 2q³ − 5q⁴ + 2q⁵.</summary>
    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void A_tiny_unreliability_keeps_its_digits(string method)
    {
        const double q = 1e-7;
        Network bridge = Cases.Load("bridge");
        bridge = bridge with { Edges = [.. bridge.Edges.Select(edge => edge with { Capacities = [0, 1], Probabilities = [q, 1 - q] })] };
        double fails = bridge.Analyze(new ReliabilityRequest { Method = method, Demands = [1] }).Levels[0].Unreliability;
        Assert.Equal(1, fails / (q * q * (2 + (q * (2 - (q * (5 - (2 * q))))))), 1e-9);
    }

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void A_network_with_no_path_carries_nothing_but_demand_0(string method)
    {
        var network =
            new Network { Edges = [new("back", "t", "s", [0, 1], [0.5, 0.5], Directed: true)], Sources = [new("s")], Sinks = [new("t")] };
        Assert.Equal([1.0, 0.0], network.Analyze(new ReliabilityRequest { Method = method, Demands = [0, 1] })
            .Levels.Select(level => level.Reliability));
    }
}
