using CsCheck;

namespace Flowrel.Tests;

/// <summary>A small network that holds its own demands: those of its commodities, or else <see cref="Network.Demand"/>.</summary>
public sealed record TrafficTrial(int Seed, Network Network)
{
    /// <summary>The definitions, applied to every state vector.</summary>
    public Enumeration Enumerate() => new(Network, RandomTraffic.Oracle(Network));

    public override string ToString() => string.Join('\n', [
        new Trial(Seed, Network, Network.Demand ?? 0).ToString(),
        $"budget {Network.Budget}, simultaneous {Network.Simultaneous}",
        .. Network.Commodities.Select(c =>
            $"  {c.Demand} of weight {c.Weight} from {string.Join(' ', c.Sources)} to {string.Join(' ', c.Sinks)}"),
        .. Network.Components().Select(c => $"  {c.Id} weighs [{string.Join(' ', c.Weights)}], costs [{string.Join(' ', c.Costs)}]")]);
}

/// <summary>Seeded networks with commodities, weights, costs, budgets and terminals of their own, and an oracle for them.</summary>
public static class RandomTraffic
{
    public static Gen<TrafficTrial> Any { get; } = Gen.Int[0, int.MaxValue].Select(seed => Make(seed));

    /// <summary>The same, with unlimited components and with zones that flow may not pass through.</summary>
    public static Gen<TrafficTrial> Marked { get; } =
        Gen.Int[0, int.MaxValue].Select(seed => new TrafficTrial(seed, RandomNetworks.Mark(Make(seed, mostVectors: 400).Network, seed)));

    public static TrafficTrial Make(int seed, int mostVectors = 1500)
    {
        var random = new Random(seed);
        int nodes = random.Next(2, 6), kinds = random.GetItems([0, 1, 2, 2, 2, 3], 1)[0];
        double directed = random.GetItems([0, 0, 0.4, 1], 1)[0];
        bool priced = kinds == 0 || random.Next(2) == 0, weighted = random.Next(3) == 0;
        long vectors = 1;

        List<Component> unreliable = [];
        for (int node = 0; node < nodes && seed % 3 == 0; node++)
        {
            if (random.Next(3) == 0 && States(3) is var (capacities, probabilities))
                unreliable.Add(new($"n{node}", capacities, probabilities) { Weights = Weights(), Costs = Costs() });
        }
        List<Edge> edges = [];
        for (int i = 0, count = random.Next(nodes, (2 * nodes) + 1); i < count; i++)
        {
            // The first edges are a chain from the source to the sink, so that most networks carry something.
            int from = i < nodes - 1 ? i : random.Next(nodes), to = i < nodes - 1 ? i + 1 : random.Next(nodes);
            if (States(2) is var (capacities, probabilities))
            {
                edges.Add(new($"e{edges.Count + 1}", $"n{from}", $"n{to}", capacities, probabilities, random.NextDouble() < directed)
                {
                    Weights = Weights(),
                    Costs = Costs(),
                });
            }
        }

        bool several = nodes > 3 && random.Next(3) == 0;
        Commodity[] commodities = [.. Enumerable.Range(0, kinds).Select(MakeCommodity)];
        decimal demand = random.Next(1, 4), units = kinds == 0 ? demand : commodities.Sum(commodity => commodity.Demand);
        return new(seed, new Network
        {
            Edges = edges,
            Nodes = unreliable,
            Places = [.. Enumerable.Range(0, nodes).Select(node => new Place($"n{node}"))],
            Sources = several ? [Limited(0), Limited(1)] : [new("n0")],
            Sinks = several && random.Next(2) == 0 ? [Limited(nodes - 1), Limited(nodes - 2)] : [new($"n{nodes - 1}")],
            Commodities = commodities,
            Demand = kinds == 0 ? demand : null,
            Budget = priced ? units * random.Next(2, 4 * nodes) / 2 : null,
            Simultaneous = random.Next(4) > 0,
        });

        Commodity MakeCommodity(int k)
        {
            var commodity =
                new Commodity($"c{k}", random.GetItems([0, 1, 1, 1, 2, 2], 1)[0], random.GetItems([1, 1, 2, 1.5m, 0.5m], 1)[0]);
            int from = random.Next(nodes), to = (from + random.Next(1, nodes)) % nodes;
            return random.Next(4) > 0 ? commodity : commodity with { Sources = [new($"n{from}")], Sinks = [new($"n{to}")] };
        }

        Terminal Limited(int node) => new($"n{node}", random.Next(2) == 0 ? null : random.Next(4));

        decimal[] Rates(decimal[] from) => random.GetItems(from, random.Next(2) == 0 ? 1 : Math.Max(1, kinds));

        decimal[] Weights() => weighted && random.Next(2) == 0 ? Rates([1, 2, 0.5m, 1.2m]) : [];

        decimal[] Costs() => priced && random.Next(5) > 0 ? Rates([0, 1, 2, 3, 0.5m]) : [];

        (decimal[], double[])? States(int mostGap)
        {
            int count = random.Next(2, nodes > 3 ? 4 : 6);
            if (vectors * count > mostVectors)
                return null;
            vectors *= count;
            var capacities = new decimal[count];
            for (int state = 0, level = random.Next(6) == 0 ? 1 : 0; state < count; state++, level += random.Next(1, mostGap + 2))
                capacities[state] = level;
            double[] weights = [.. capacities.Select(_ => 0.05 + random.NextDouble())];
            return (capacities, [.. weights.Select(weight => weight / weights.Sum())]);
        }
    }

    /// <summary>
    /// Whether a vector of capacities carries the network's own demands, which must be whole. It tries every simple path for every
    /// unit, on the user's own network, and shares no code with the methods or their preparation.
    /// </summary>
    public static Func<decimal[], bool> Oracle(Network network)
    {
        IReadOnlyList<Component> components = network.Components();
        IReadOnlyList<Commodity> commodities = network.Commodities.Count > 0 ? network.Commodities : [new("", network.Demand.Value)];
        List<Route>[] routes = [.. commodities.Select(Routes)];
        int[] all = [.. Enumerable.Range(0, commodities.Count)];
        int[][] groups = network.Simultaneous ? [all] : [.. all.Select(k => (int[])[k])];
        List<decimal[]>[] needs = [.. groups.Select(group =>
        {
            List<decimal[]> found = [];
            Send([.. group.SelectMany(k => Enumerable.Repeat(k, (int)commodities[k].Demand))], [], 0, found);
            return found;
        })];
        return vector => needs.All(group => group.Any(need => Fits(need, vector)));

        bool Fits(decimal[] need, decimal[] vector) =>
            Enumerable.Range(0, need.Length).All(i => need[i] <= vector[i] || need[i] <= Enumeration.Carried(components[i], vector[i]));

        void Send(int[] units, Route[] sent, int first, List<decimal[]> found)
        {
            decimal[] need = [.. components.Select((_, i) => sent.Sum(route => route.Takes[i]))];
            if (sent.Sum(route => route.Cost) > network.Budget
                || components.Where((component, i) => need[i] > Enumeration.Carried(component, component.Capacities.Max())).Any()
                || sent.SelectMany(route => (Terminal[])[route.From, route.To])
                    .CountBy(end => (object)end, ReferenceEqualityComparer.Instance)
                    .Any(use => use.Value > ((Terminal)use.Key).Limit))
            {
                return;
            }
            if (units.Length == 0)
                found.Add(need);
            for (int i = first; units.Length > 0 && i < routes[units[0]].Count; i++)
                Send(units[1..], [.. sent, routes[units[0]][i]], units.Length > 1 && units[1] == units[0] ? i : 0, found);
        }

        List<Route> Routes(Commodity commodity, int k)
        {
            List<Route> found = [];
            foreach (Terminal source in commodity.Sources.Count > 0 ? commodity.Sources : network.Sources)
                Walk(source, [source.Node], []);
            return found;

            void Walk(Terminal source, string[] visited, Component[] crossed)
            {
                string here = visited[^1];
                crossed = [.. crossed, .. network.Nodes.Where(node => node.Id == here)];
                foreach (Terminal sink in (commodity.Sinks.Count > 0 ? commodity.Sinks : network.Sinks).Where(sink => sink.Node == here))
                {
                    decimal[] takes = [.. components.Select(c => crossed.Contains(c) ? Rate(c.Weights, commodity.Weight) : 0)];
                    found.Add(new(source, sink, takes, crossed.Sum(c => Rate(c.Costs, 0))));
                }
                if (visited.Length > 1 && network.Places.Any(place => place.Node == here && !place.Through))
                    return;
                foreach (Edge edge in network.Edges)
                {
                    string? next = edge.From == here ? edge.To : edge.To == here && !edge.Directed ? edge.From : null;
                    if (next is not null && !visited.Contains(next))
                        Walk(source, [.. visited, next], [.. crossed, edge]);
                }
            }

            decimal Rate(IReadOnlyList<decimal> rates, decimal otherwise) =>
                rates.Count == 0 ? otherwise : rates[rates.Count == 1 ? 0 : k];
        }
    }

    private sealed record Route(Terminal From, Terminal To, decimal[] Takes, decimal Cost);
}
