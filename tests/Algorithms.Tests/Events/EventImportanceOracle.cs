namespace Flowrel.Tests;

/// <summary>The measures of components and events by their definitions, from the <see cref="EventOracle"/>.</summary>
/// <param name="carries">Whether a vector of capacities carries the demand.</param>
internal sealed class EventImportanceOracle(Network network, Func<decimal[], bool> carries)
{
    private readonly bool[] works = [.. EventOracle.Vectors(network with { Events = [] }).Select(each => carries(each.Vector))];
    private readonly Dictionary<(string Id, bool IsEvent), double[]> failsGiven = [];

    /// <summary>The events as they would be if they happened, where those are not the network's.</summary>
    public IReadOnlyList<NetworkEvent> Declared { get; init; } = network.Events;

    public EventImportanceOracle(Network network, decimal demand)
        : this(network, vector => Enumeration.MaxFlow(network, vector) >= demand)
    {
    }

    /// <summary>Checks every number of a level: to rounding if it is exact, and else against its bounds or its standard error.</summary>
    public void Check(ImportanceLevel level)
    {
        double q = Fails(network);
        double? error = level.Samples is null ? null : level.StandardError;
        Check(q, level.Unreliability, level.UnreliabilityLower, level.UnreliabilityUpper, error);
        Assert.Equal(network.Events.Select(cause => cause.Id).Order(), level.Events.Select(row => row.Id).Order());
        Assert.Equal(network.Components().Count, level.Components.Count);
        foreach ((int i, ComponentImportance row) in level.Components.Concat(level.Events).Index())
        {
            bool isEvent = i >= level.Components.Count;
            if (!failsGiven.ContainsKey((row.Id, isEvent)))
                failsGiven[(row.Id, isEvent)] = isEvent ? GivenEvent(row.Id) : GivenOwnStates(row.Id);
            double[] given = failsGiven[(row.Id, isEvent)];
            List<decimal> capacities = [.. row.Capacities];
            double worst = given[capacities.IndexOf(capacities.Min())], best = given[capacities.IndexOf(capacities.Max())];
            ImportanceMeasures errors = row.StandardErrors;
            for (int state = 0; state < given.Length; state++)
            {
                Check(1 - given[state], row.Conditional[state], row.ConditionalLower?[state], row.ConditionalUpper?[state],
                    errors?.Conditional[state], 1);
            }
            Check(worst - best, row.Birnbaum, row.BirnbaumLower, row.BirnbaumUpper, errors?.Birnbaum, worst);
            Check(q - best, row.Improvement, row.ImprovementLower, row.ImprovementUpper, errors?.Improvement, q);
            // A sampled ratio means little until its denominator is known.
            if (q == 0 || (errors is not null && level.StandardError > 0.1 * q))
                continue;
            Check((q - best) / q, row.FussellVesely, row.FussellVeselyLower, row.FussellVeselyUpper, errors?.FussellVesely, 1);
            Check(worst / q, row.Raw, row.RawLower, row.RawUpper, errors?.Raw);
            if (best > 0 && errors is null)
                Check(q / best, row.Rrw, row.RrwLower, row.RrwUpper, null);
        }
    }

    /// <param name="scale">The size of the numbers whose difference the truth is.</param>
    private static void Check(double truth, double? value, double? lower, double? upper, double? error, double scale = 0)
    {
        double rounding = 1e-11 * Math.Max(scale, truth);
        if (lower is not null)
            Assert.InRange(truth, lower.Value - rounding, (upper ?? double.PositiveInfinity) + rounding);
        else
            Assert.True(Math.Abs(value.Value - truth) <= (5 * (error ?? 0)) + rounding, $"{value} ± {error} is not {truth}");
    }

    private double Fails(Network given) => EventOracle.Vectors(given).Where((_, i) => !works[i]).Sum(each => each.Probability);

    private double[] GivenOwnStates(string id)
    {
        int states = network.Components().Single(component => component.Id == id).Capacities.Count;
        return [.. Enumerable.Range(0, states).Select(state => Fails(network with
        {
            Edges = [.. network.Edges.Select(edge => (Edge)Held(edge, state))],
            Nodes = [.. network.Nodes.Select(node => Held(node, state))],
        }))];

        Component Held(Component component, int state) => component.Id != id
            ? component
            : component with { Probabilities = [.. Enumerable.Range(0, states).Select(i => i == state ? 1.0 : 0)] };
    }

    /// <summary>Q given that it happens, and given that it does not. Outcomes that are all impossible have equal shares.</summary>
    private double[] GivenEvent(string id)
    {
        IReadOnlyList<EventOutcome> outcomes = network.Events.Single(cause => cause.Id == id).Outcomes;
        if (outcomes.Count == 0)
            outcomes = Declared.Single(cause => cause.Id == id).Outcomes;
        double total = outcomes.Sum(outcome => outcome.Probability);
        double happening = outcomes.Sum(outcome =>
            (total > 0 ? outcome.Probability / total : 1.0 / outcomes.Count) * Fails(EventOracle.Given(network, id, outcome)));
        return [happening, Fails(EventOracle.Given(network, id, null))];
    }
}
