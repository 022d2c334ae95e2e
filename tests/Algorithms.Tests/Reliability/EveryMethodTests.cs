using System.Text.Json;
using Flowrel.Analyses;

namespace Flowrel.Tests;

/// <summary>
/// Runs every case through every reliability method that it is small enough for. A new method joins by being in the table.
/// </summary>
public class EveryMethodTests
{
    private static readonly string[] Methods = [.. ReliabilityMethods.Table.Names, "auto"];

    /// <summary>The benchmark checks these; they take seconds each.</summary>
    private static readonly string[] Heaviest = ["grid-6x10", "grid-7x7", "grid-5x80"];

    /// <summary>Small enough for any method, inclusion-exclusion and enumeration too.</summary>
    private static readonly string[] Smallest = ["bridge", "bridge-directed", "bridge-survey"];

    public static TheoryData<string> EveryMethod => [.. Methods];

    public static IEnumerable<object[]> Pairs =>
        from name in Cases.Names.Except(Heaviest)
        where Cases.Levels(name).First().GetProperty("demand").ValueKind == JsonValueKind.Number
        from method in Methods
        where method is "frontier" or "auto" || Smallest.Contains(name)
            || (method is "ssd" or "diagram" && !name.StartsWith("grid", StringComparison.Ordinal))
        select new object[] { name, method };

    [Theory]
    [MemberData(nameof(Pairs))]
    public void The_reference_answers_come_out(string name, string method)
    {
        JsonElement[] expected = [.. Cases.Levels(name)];
        var request =
            new ReliabilityRequest { Method = method, Demands = [.. expected.Select(level => level.GetProperty("demand").GetDecimal())] };

        ReliabilityResult result = Cases.Load(name).Analyze(request);

        Assert.Equal(expected.Length, result.Levels.Count);
        foreach ((JsonElement reference, ReliabilityLevel level) in expected.Zip(result.Levels))
        {
            Assert.Equal((true, level.Reliability, level.Reliability), (level.Exact, level.Lower, level.Upper));
            Assert.Equal(reference.GetProperty("reliability").GetDouble(), level.Reliability, 1e-12);
            if (reference.TryGetProperty("unreliability", out JsonElement fails))
                Assert.Equal(1, level.Unreliability / fails.GetDouble(), 1e-9);
        }
    }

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
