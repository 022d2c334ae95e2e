using Flowrel.Analyses;

namespace Flowrel.Tests;

public class EventGuaranteeTests
{
    public static TheoryData<string> EveryMethod => [.. BoundsRefinement.Methods.Names, "auto"];

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void The_demand_is_the_largest_flow_whose_reliability_meets_the_target(string method) => EventNetworks.Plain.ForAll(15, trial =>
    {
        decimal target = ((decimal[])[0.3137m, 0.7137m, 0.9713m, 1])[trial.Seed % 4];
        Network network = trial.Seed % 8 > 3 ? EventNetworks.WithoutOwnFailures(trial.Network) : trial.Network;
        NetworkEvent cause = network.Events[0];
        bool isGiven = trial.Seed % 3 == 0;
        string[] given = isGiven ? [cause.Outcomes[0].Name is { } name ? $"{cause.Id}={name}" : cause.Id] : null;
        (decimal Flow, double Probability)[] flows =
        [
            .. EventOracle.Vectors(isGiven ? EventOracle.Given(network, cause.Id, cause.Outcomes[0]) : network)
                .Where(each => each.Probability > 0)
                .Select(each => (Math.Min(Enumeration.MaxFlow(network, each.Vector), Enumeration.Unlimited), each.Probability)),
        ];
        decimal expected = flows.Select(each => each.Flow).Distinct().Where(flow => Fails(flow) <= (double)(1 - target)).Max();

        var request = new GuaranteeRequest { Target = target, Method = method, Given = given, Seed = 1 };
        GuaranteeResult result = WireDriver.Analyze(network with { Demand = null }, request);
        Assert.True(result.Proven);
        Assert.Equal(expected, result.Unlimited ? Enumeration.Unlimited : result.Demand.Amounts[0]);
        Assert.InRange(Fails(expected), result.UnreliabilityLower - 1e-12, result.UnreliabilityUpper + 1e-12);

        double Fails(decimal demand) => flows.Where(each => each.Flow < demand).Sum(each => each.Probability);
    });

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void A_flow_that_only_the_joint_distribution_makes_certain_is_guaranteed(string method)
    {
        GuaranteeResult result = EventNetworks.OneOfTwoDown().Analyze(new GuaranteeRequest { Target = 1, Method = method });
        Assert.Equal(1, result.Demand.Amounts[0]);
    }

    /// <summary>Three parallel links each carry a unit of weight 2. A duct takes two of them, and a storm halves the third.</summary>
    [Theory]
    [InlineData(0.7, 3, 0.28)]
    [InlineData(0.85, 2, 0.1)]
    [InlineData(0.95, 1, 0.02)]
    public void A_weighted_commodity_is_scaled_with_the_events(double target, int units, double fails)
    {
        var network = new Network
        {
            Edges = [.. "abc".Select(id => new Edge($"{id}", "s", "t", [1, 3], [0, 1]) { Weights = [2] })],
            Sources = [new("s")],
            Sinks = [new("t")],
            Commodities = [new("heavy", 1)],
            Events = [new("duct", [new(0.1, [new(["a", "b"])])]), new("storm", [new(0.2, [new(["c"]) { Keeps = 0.5m }])])],
        };
        GuaranteeResult result = network.Analyze(new GuaranteeRequest { Target = (decimal)target, Seed = 1 });
        Assert.Equal(units, result.Demand.Amounts[0]);
        Assert.Equal(fails, result.Unreliability, 1e-12);
    }
}
