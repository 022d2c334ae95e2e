using System.Numerics;
using CsCheck;
using Flowrel.Analyses;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class RoutingTests
{
    [Fact]
    public void Commodities_and_budgets_are_routed_as_trying_every_path_routes_them() => RandomTraffic.Any.ForAll(150, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Compare(prepared, DemandLevels.For(prepared, new PathsRequest()).Demands[0], trial.Network, RandomTraffic.Oracle(trial.Network));
    });

    [Fact]
    public void One_commodity_is_routed_where_the_maximum_flow_reaches_its_demand() => RandomNetworks.Any.ForAll(25, trial => Compare(
        new PreparedNetwork(trial.Network), Demand.Of(trial.Demand), trial.Network, vector =>
            Enumeration.MaxFlow(trial.Network, vector) >= trial.Demand));

    [Fact]
    public void The_integer_program_agrees_with_bisection() => RandomTraffic.Any.ForAll(400, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.At(DemandLevels.For(prepared, new PathsRequest()).Demands[0]);
        if (problem.Traffic is not { Simultaneous: true } traffic)
            return;
        var random = new Random(trial.Seed);
        var program = new RoutingProgram(problem, traffic);
        var routing = Routing.For(problem);
        for (int vector = 0; vector < 30; vector++)
        {
            ushort[] states = [.. problem.Links.Select(link => (ushort)Math.Min(random.Next(5), link.Capacities.Length - 1))];
            long[] capacities = [.. problem.Links.Select((link, i) => link.Capacities[states[i]])];
            long[] taken = program.Route(capacities, (_, _) => { });
            Assert.Equal(routing.Carries(states), taken is not null);
            Assert.True(taken is null
                || routing.Carries([.. problem.Links.Select((link, i) => Routing.StateFor(link.Capacities, taken[i]))]));
        }
    });

    [Fact]
    public void The_tableau_finds_whole_values_where_trying_all_finds_them() => Gen.Int.ForAll(300, seed =>
    {
        var random = new Random(seed);
        var tableau = new IntegerTableau(3);
        (int[] Factors, int Low, int Slack)[] sums =
            [.. Enumerable.Range(0, 2)
                .Select(_ => (random.GetItems([-7, -4, -2, 0, 2, 3, 6, 9], 3), random.Next(-10, 30), random.Next(3)))];
        for (int variable = 0; variable < 3; variable++)
            tableau.Bound(variable, 0, 9);
        foreach ((int[] factors, int low, int slack) in sums)
            tableau.Bound(tableau.AddSum([.. factors.Select(factor => (BigInteger)factor)]), low, low + slack);

        BigInteger[] found = tableau.Solve((_, _) => { });
        Assert.Equal(Enumerable.Range(0, 1000).Any(digits => Meets([digits / 100, digits / 10 % 10, digits % 10])), found is not null);
        Assert.True(found is null || Meets([.. found.Take(3).Select(value => (int)value)]));

        bool Meets(int[] values) => values.All(value => value is >= 0 and <= 9)
            && sums.All(sum => values.Zip(sum.Factors, (value, factor) => value * factor).Sum() - sum.Low is >= 0 and var over
                && over <= sum.Slack);
    });

    [Fact]
    public void A_routing_refuses_a_feature_that_it_would_ignore()
    {
        const ProblemFeatures unknown = (ProblemFeatures)(1 << 20);
        var plain = new Problem(2, [new Link([new Arc(Problem.Source, Problem.Sink)], [0, 1], [0.5, 0.5])], 1);
        Traffic traffic = Routing.TrafficOf(plain);
        Assert.True(Routing.For(plain with { Traffic = traffic with { Features = ProblemFeatures.Traffic } }).Carries([1]));
        Assert.Throws<NotSupportedException>(() =>
            Routing.For(plain with { Traffic = traffic with { Features = ProblemFeatures.Budget | unknown } }));
    }

    private static void Compare(PreparedNetwork prepared, Demand demand, Network network, Func<decimal[], bool> works)
    {
        Problem problem = prepared.At(demand);
        var routing = Routing.For(problem);
        var needs = new ushort[problem.Links.Length];
        foreach (decimal[] vector in new Enumeration(network, _ => true).Vectors)
        {
            ushort[] states = [.. problem.Links.Select(link =>
                (ushort)(link.Component < 0 ? 0 : Array.IndexOf(prepared.Capacities[link.Component], vector[link.Component])))];
            bool carries = routing.Carries(states);
            Assert.True(works(vector) == carries, $"{string.Join(' ', vector)}: {carries}");
            if (!carries)
                continue;
            routing.Needs(needs);
            Assert.True(needs.Zip(states).All(pair => pair.First <= pair.Second));
            Assert.True(routing.Carries(needs));
        }
    }
}
