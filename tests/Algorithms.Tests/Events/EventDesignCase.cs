namespace Flowrel.Tests;

/// <summary>Options of all kinds for a small network with events, and what the oracle gives for each choice written into it.</summary>
internal sealed record EventDesignCase(Network Network, DesignOption[] Options, List<KnownChoice> Choices)
{
    public static EventDesignCase Of(Trial trial) =>
        Random(trial.Network, trial.Seed, network => vector => Enumeration.MaxFlow(network, vector) >= trial.Demand);

    /// <summary>A small network with events. Every third has unlimited components and zones.</summary>
    public static Trial Make(int seed)
    {
        Trial trial = seed % 3 == 0 ? RandomNetworks.MakeMarked(seed, mostVectors: 40) : RandomNetworks.Make(seed, mostVectors: 40);
        return trial with { Network = RandomEvents.Add(trial.Network, seed, mostEvents: 2) };
    }

    /// <summary>
    /// Three options on components that are hit, mostly with other capacities, so that they fall in other ways. Three more change events.
    /// </summary>
    /// <param name="oracle">For a network, whether a vector of its capacities carries the demand.</param>
    public static EventDesignCase Random(Network network, int seed, Func<Network, Func<decimal[], bool>> oracle)
    {
        var random = new Random(seed);
        (NetworkEvent Event, string Id)[] pairs = [.. network.Events.SelectMany(cause => cause.ComponentIds().Select(id => (cause, id)))];
        return Of(network, [.. Enumerable.Range(0, pairs.Length == 0 ? 0 : 6).Select(Option)], oracle);

        DesignOption Option(int number)
        {
            (NetworkEvent cause, string id) = pairs[random.Next(pairs.Length)];
            decimal price = random.Next(8) / 2m;
            if (number >= 3 && random.Next(2) == 0)
                return DesignOption.OutOfEvent(cause.Id, id, $"{number}", price);
            if (number >= 3)
                return DesignOption.ForEvent(cause.Id, $"{number}", price, random.GetItems([0, 0.00001, 0.02, 0.05, 0.25, 0.5], 1)[0]);
            IReadOnlyList<decimal> own = network.Components().Single(component => component.Id == id).Capacities;
            decimal[] capacities = random.Next(4) switch
            {
                0 => null,
                1 => [.. own.Select(capacity => 2 * capacity)],
                2 => [own.Max() + 2, own.Min() == 0 ? 1 : 0],
                _ => [.. new[] { 1, own.Max(), (2 * own.Max()) + 2 }.Distinct()],
            };
            double[] weights = [.. (capacities ?? own).Select(capacity => 0.01 + (random.NextDouble() * (capacity > 0 ? 3 : 1)))];
            return new(id, $"{number}", price, [.. weights.Select(weight => weight / weights.Sum())]) { Capacities = capacities };
        }
    }

    public static EventDesignCase Of(Network network, DesignOption[] options, Func<Network, Func<decimal[], bool>> oracle)
    {
        List<DesignOption[]> choices = [[]];
        foreach (DesignOption option in options)
        {
            choices.AddRange([.. choices.Where(choice => !choice.Any(o => o.Event == option.Event && o.Component == option.Component))
                .Select(choice => choice.Append(option).ToArray())]);
        }

        // Choices with the same options on components have the same vectors, so their flows are found once.
        Dictionary<(string Options, string Vector), bool> verdicts = [];
        return new(network, options, [.. choices.Select(Evaluate)]);

        KnownChoice Evaluate(DesignOption[] choice)
        {
            Network bought = choice.Aggregate(network, With);
            Func<decimal[], bool> carries = oracle(bought);
            string names = string.Join(' ', choice.Where(option => option.Capacities is not null).Select(option => option.Name));
            (double works, double fails) = EventOracle.Chance(bought, vector =>
            {
                (string, string) key = (names, string.Join(' ', vector));
                if (!verdicts.ContainsKey(key))
                    verdicts[key] = carries(vector);
                return verdicts[key];
            });
            return new(choice, works, fails);
        }
    }

    public KnownChoice Find(DesignResult result) => Find(Options.Where(option => option.Event is null
        ? result.Choices.GetValueOrDefault(option.Component) == option.Name
        : result.EventChoices.Any(choice => (choice.Event, choice.Component ?? "", choice.Name, choice.Price, choice.Probability)
            == (option.Event, option.Component, option.Name, option.Price, option.Probability))));

    public KnownChoice Find(IEnumerable<DesignOption> bought) => Choices.Single(choice => choice.Options.SequenceEqual(bought));

    /// <summary>The least Q of the choices that cost at most so much.</summary>
    public double LeastUnreliability(decimal spend) => Choices.Where(choice => choice.Price <= spend).Min(choice => choice.Unreliability);

    /// <summary>The network as it would be written once an option is bought.</summary>
    private static Network With(Network network, DesignOption option)
    {
        return network with
        {
            Edges = [.. network.Edges.Select(edge => (Edge)Upgraded(edge))],
            Nodes = [.. network.Nodes.Select(Upgraded)],
            Events = [.. network.Events.Select(cause =>
                cause.Id == option.Event ? cause with { Outcomes = [.. cause.Outcomes.Select(each => Changed(cause, each))] } : cause)],
        };

        Component Upgraded(Component component) => option.Event is null && component.Id == option.Component
            ? component with { Capacities = option.Capacities ?? component.Capacities, Probabilities = option.Probabilities }
            : component;

        EventOutcome Changed(NetworkEvent cause, EventOutcome outcome)
        {
            double total = cause.Outcomes.Sum(each => each.Probability);
            if (option.Probability is { } probability)
                return outcome with { Probability = probability * (total > 0 ? outcome.Probability / total : 1.0 / cause.Outcomes.Count) };
            return outcome with
            {
                Hits = [.. outcome.Hits.Select(hit => hit with { Components = [.. hit.Components.Except([option.Component])] })],
            };
        }
    }
}
