namespace Flowrel.Tests;

/// <summary>A choice of options, with the chances that enumerating all states gives it.</summary>
internal sealed record KnownChoice(DesignOption[] Options, double Reliability, double Unreliability)
{
    public decimal Price => Options.Sum(option => option.Price);

    public double Smaller => Math.Min(Reliability, Unreliability);
}

/// <summary>The options of a small network, and every choice among them, the empty one first.</summary>
internal sealed record DesignCase(Network Network, DesignOption[] Options, List<KnownChoice> Choices)
{
    /// <summary>A trial's network with random options.</summary>
    /// <param name="skew">How many times likelier each state is made than the one below it, so that some failures are rare.</param>
    public static DesignCase Of(Trial trial, double skew = 1)
    {
        Network network = Skewed(trial.Network, skew);
        return Random(network, trial.Seed, vector => Enumeration.MaxFlow(network, vector) >= trial.Demand, widen: true, skew);
    }

    /// <summary>Random options: some free, some worse and, if asked, some with new capacities.</summary>
    public static DesignCase Random(Network network, int seed, Func<decimal[], bool> carries, bool widen, double skew = 1)
    {
        var random = new Random(seed);
        IReadOnlyList<Component> components = network.Components();
        DesignOption[] options = [.. Enumerable.Range(0, components.Count == 0 ? 0 : 7).Select(i =>
        {
            Component component = components[random.Next(components.Count)];
            decimal[] capacities = widen && i < 2 ? [(component.Capacities.Max() * 1.5m) + 1, 0] : null;
            double[] weights = [.. (capacities ?? component.Capacities).Select(own => random.NextDouble() * (own > 0 ? 3 : 1))];
            double[] probabilities = Skewed(capacities ?? component.Capacities, weights, skew);
            return new DesignOption(component.Id, $"{i}", random.Next(12) / 2m, probabilities) { Capacities = capacities };
        })];
        return Of(network, options, carries);
    }

    public static DesignCase Of(Network network, DesignOption[] options, Func<decimal[], bool> carries)
    {
        IReadOnlyList<Component> components = network.Components();
        decimal[][] states = [.. components.Select(
            c => c.Capacities.Union(options.Where(o => o.Component == c.Id).SelectMany(o => o.Capacities ?? [])).ToArray())];
        var table = new StateTable(
            network with
            {
                Edges = [.. network.Edges.Select((edge, i) => edge with { Capacities = states[i] })],
                Nodes = [.. network.Nodes.Select((node, i) => node with { Capacities = states[network.Edges.Count + i] })],
            },
            carries);

        List<DesignOption[]> choices = [[]];
        foreach (DesignOption option in options)
        {
            choices.AddRange([.. choices.Where(choice => choice.All(o => o.Component != option.Component))
                .Select(choice => choice.Append(option).ToArray())]);
        }
        return new(network, options, [.. choices.Select(Evaluate)]);

        KnownChoice Evaluate(DesignOption[] choice)
        {
            double[][] distributions = [.. components.Select((component, i) =>
            {
                DesignOption option = choice.FirstOrDefault(o => o.Component == component.Id);
                var own = (option?.Capacities ?? component.Capacities).Zip(option?.Probabilities ?? component.Probabilities).ToDictionary();
                return states[i].Select(capacity => own.GetValueOrDefault(capacity)).ToArray();
            })];
            return new(choice, table.Reliability(distributions), table.Unreliability(distributions));
        }
    }

    public static Network Skewed(Network network, double skew) => network with
    {
        Edges = [.. network.Edges.Select(edge => edge with { Probabilities = Skewed(edge.Capacities, edge.Probabilities, skew) })],
        Nodes = [.. network.Nodes.Select(node => node with { Probabilities = Skewed(node.Capacities, node.Probabilities, skew) })],
    };

    public KnownChoice Find(DesignResult result) =>
        Find(Options.Where(option => result.Choices.GetValueOrDefault(option.Component) == option.Name));

    public KnownChoice Find(IEnumerable<DesignOption> bought) => Choices.Single(choice => choice.Options.SequenceEqual(bought));

    /// <summary>The least Q of the choices that cost at most so much.</summary>
    public double LeastUnreliability(decimal spend) => Choices.Where(choice => choice.Price <= spend).Min(choice => choice.Unreliability);

    private static double[] Skewed(IReadOnlyList<decimal> capacities, IReadOnlyList<double> weights, double skew)
    {
        double[] skewed = [.. weights.Select((weight, state) => weight * Math.Pow(skew, capacities.Count(c => c < capacities[state])))];
        return [.. skewed.Select(weight => weight / skewed.Sum())];
    }
}
