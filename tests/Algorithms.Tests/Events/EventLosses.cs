using CsCheck;

namespace Flowrel.Tests;

/// <summary>The networks of the tests of adequacy with events, and their losses by the definitions.</summary>
internal static class EventLosses
{
    /// <summary>The trials of <see cref="LossCases"/> with events, which also hit the components that have a column.</summary>
    public static Gen<LoadTrial> AnyLoad { get; } =
        LossCases.Any.Select(trial => trial with { Network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 2) });

    /// <summary>The town, with a storm from either side and a duct that two lines share.</summary>
    public static Network StormyTown(double down, double storm) => LossCases.Town(down) with
    {
        Events =
        [
            new("storm",
            [
                new(storm / 4, [new(["g1", "ab", "wind"]) { Chance = 0.5 }]) { Name = "west" },
                new(3 * storm / 4, [new(["wind"]) { Keeps = 0.5m }, new(["g2", "bc"]) { Chance = 0.8 }]) { Name = "east" },
            ]),
            new("duct", [new(storm / 10, [new(["ac", "bc"])])]),
        ],
    };

    /// <summary>The mean of a loss over the ways in which the events turn out.</summary>
    public static Loss Mean(Network network, Func<Network, Loss> loss) =>
        EventOracle.Cases(network).Select(each => each.Probability * loss(each.Network)).Aggregate((a, b) => a + b);

    /// <summary>The loss of a plain network at its own demand.</summary>
    public static Loss OfFlow(Network network) => OfVectors(network, EventOracle.Vectors(network));

    /// <summary>Each period's hours and loss. Hits are dealt on the declared capacities, and the columns are applied after them.</summary>
    public static IEnumerable<(double Hours, Loss Loss)> Periods(LoadTrial trial)
    {
        double[] probabilities = [.. EventOracle.Vectors(trial.Network).Select(each => each.Probability)];
        return trial.Periods().Select(period => (period.Hours, OfVectors(
            period.Network, AllVectors(period.Network).Zip(probabilities))));
    }

    /// <summary>The sum over the periods of hours times loss.</summary>
    public static Loss Total(LoadTrial trial) => Periods(trial).Select(period => period.Hours * period.Loss).Aggregate((a, b) => a + b);

    /// <summary>The same for each sink.</summary>
    public static Loss[] Sinks(LoadTrial trial) => EventOracle.Cases(trial.Network)
        .Select(each => (trial with { Network = each.Network }).Sinks().Select(loss => each.Probability * loss))
        .Aggregate((a, b) => a.Zip(b, (x, y) => x + y)).ToArray();

    private static IEnumerable<decimal[]> AllVectors(Network network) =>
        network.Components().Aggregate<Component, IEnumerable<decimal[]>>([[]], (heads, component) =>
            heads.SelectMany(head => component.Capacities.Select(capacity => (decimal[])[.. head, capacity])));

    /// <remarks>A probability near 1 comes from its complement, whose sum rounds less.</remarks>
    private static Loss OfVectors(Network network, IEnumerable<(decimal[] Vector, double Probability)> vectors)
    {
        (double Lack, double Probability)[] lacks = [.. vectors.Where(each => each.Probability > 0)
            .Select(each => ((double)Math.Max(0, network.Demand.Value - Enumeration.MaxFlow(network, each.Vector)), each.Probability))];
        double works = lacks.Where(each => each.Lack == 0).Sum(each => each.Probability);
        double fails = lacks.Where(each => each.Lack > 0).Sum(each => each.Probability);
        return new(works < fails ? 1 - works : fails, lacks.Sum(each => each.Lack * each.Probability));
    }
}
