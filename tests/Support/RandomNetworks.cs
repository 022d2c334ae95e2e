using CsCheck;

namespace Flowrel.Tests;

/// <summary>A small network and a demand on it.</summary>
public sealed record Trial(int Seed, Network Network, decimal Demand)
{
    public override string ToString() =>
        $"seed {Seed}, demand {Demand}, from {string.Join(' ', Network.Sources)} to {string.Join(' ', Network.Sinks)}\n" + string.Join(
            '\n', Network.Components().Select(c =>
            $"  {c.Id} {(c is Edge e ? $"{e.From}{(e.Directed ? "->" : "--")}{e.To}" : "node")} "
            + $"[{string.Join(' ', c.Capacities)}] [{string.Join(' ', c.Probabilities)}]{(c.Unlimited ? " unlimited" : "")}"))
        + string.Concat(Network.Places.Where(place => !place.Through).Select(place => $"\n  {place.Node} is a zone"))
        + RandomEvents.Describe(Network);
}

/// <summary>
/// Networks small enough to enumerate, of every odd kind: mixed directions, parallel edges, loops, unreliable nodes and terminals,
/// several terminals with limits, states with gaps, above 0, out of order or impossible, decimals, and sums past 32 bits.
/// </summary>
public static class RandomNetworks
{
    /// <summary>Set FLOWREL_TRIALS to run that many times as many trials.</summary>
    private static readonly int Thoroughness = int.TryParse(Environment.GetEnvironmentVariable("FLOWREL_TRIALS"), out int times)
        ? times
        : 1;

    public static Gen<Trial> Any { get; } = Gen.Int[0, int.MaxValue].Select(seed => Make(seed));

    /// <summary>The same, with unlimited components and with zones that flow may not pass through.</summary>
    public static Gen<Trial> Marked { get; } = Gen.Int[0, int.MaxValue].Select(seed => MakeMarked(seed));

    /// <summary>Checks the same values of a generator on every run, and names the one that fails.</summary>
    public static void ForAll<T>(this Gen<T> generator, int trials, Action<T> check)
    {
        var source = new PCG(1, 2026);
        for (int i = 0; i < trials * Thoroughness; i++)
        {
            T value = generator.Generate(source, null, out _);
            try
            {
                check(value);
            }
            catch (Exception error)
            {
                throw new CsCheckException($"Trial {i}: {value}", error);
            }
        }
    }

    /// <summary>The network with some components unlimited and some nodes zones. A zone may become both source and sink.</summary>
    public static Network Mark(Network network, int seed)
    {
        var random = new Random(~seed);
        double unlimited = random.GetItems([0, 0.2, 0.5, 1], 1)[0];
        double zones = random.GetItems([0, 0.2, 0.5], 1)[0];
        network = network with
        {
            Edges = [.. network.Edges.Select(edge => edge with { Unlimited = random.NextDouble() < unlimited })],
            Nodes = [.. network.Nodes.Select(node => node with { Unlimited = random.NextDouble() < unlimited })],
            Places = [.. network.Places.Select(place => place with { Through = random.NextDouble() >= zones })],
        };
        decimal step = network.Edges.Select(edge => edge.Capacities.Max()).Where(top => top > 0).DefaultIfEmpty(1).Min();
        IEnumerable<string> others = network.Places.Where(place => !place.Through).Select(place => place.Node)
            .Except(network.Sources.Concat(network.Sinks).Select(terminal => terminal.Node)).Except(network.Nodes.Select(node => node.Id));
        string[] both = [.. others.Where(_ => random.Next(2) == 0)];
        return network with
        {
            Sources = [.. network.Sources, .. both.Select(zone => new Terminal(zone, step))],
            Sinks = [.. network.Sinks, .. both.Select(zone => new Terminal(zone, random.Next(3) == 0 ? null : random.Next(1, 3) * step))],
        };
    }

    public static Trial MakeMarked(int seed, int mostVectors = 3000)
    {
        Trial trial = Make(seed, mostVectors);
        Network network = Mark(trial.Network, seed);
        decimal most = Enumeration.MaxFlow(network, [.. network.Components().Select(c => c.Capacities.Max())]);
        decimal demand = (seed % 5) switch
        {
            0 when most < Enumeration.Unlimited => most,
            0 or 1 => (2 * trial.Demand) + 1,
            _ => trial.Demand,
        };
        return trial with { Network = network, Demand = demand };
    }

    public static Trial Make(int seed, int mostVectors = 3000)
    {
        var random = new Random(seed);
        int nodes = random.Next(2, 7);
        double directed = random.GetItems([0, 0, 0.4, 1], 1)[0];
        bool gaps = random.Next(2) == 0;
        decimal[] scales = gaps ? random.GetItems<decimal[]>(
            [[1], [1], [0.1m], [1, 0.7m], [50, 37], [1500, 20011], [3_000_000_000, 1_000_000_007]], 1)[0] : [1];
        long vectors = 1;

        List<Component> unreliable = [];
        for (int node = 0; node < nodes && seed % 3 == 0; node++)
        {
            if (random.Next(3) == 0 && States() is var (capacities, probabilities))
                unreliable.Add(new($"n{node}", capacities, probabilities));
        }
        List<Edge> edges = [];
        for (int count = random.Next(nodes, 3 * nodes); count > 0; count--)
        {
            int from = random.Next(nodes), to = random.Next(12) == 0 ? from : (from + random.Next(1, nodes)) % nodes;
            // Most arcs point towards the sink, or few directed networks would carry anything.
            (from, to) = from > to && random.Next(4) > 0 ? (to, from) : (from, to);
            if (States() is var (capacities, probabilities))
                edges.Add(new($"e{edges.Count + 1}", $"n{from}", $"n{to}", capacities, probabilities, random.NextDouble() < directed));
        }

        bool several = nodes > 3 && random.Next(4) == 0;
        var network = new Network
        {
            Edges = edges,
            Nodes = unreliable,
            Places = [.. Enumerable.Range(0, nodes).Select(node => new Place($"n{node}"))],
            Sources = several ? [Limited(0), Limited(1)] : [new("n0")],
            Sinks = several && random.Next(2) == 0 ? [Limited(nodes - 1), Limited(nodes - 2)] : [new($"n{nodes - 1}")],
        };
        decimal most = Enumeration.MaxFlow(network, [.. network.Components().Select(c => c.Capacities.Max())]);
        decimal demand = random.Next(20) switch
        {
            0 => 0,
            1 => most + 1,
            2 or 3 => most,
            _ => Math.Ceiling(most * random.Next(1, 100) / 100 / scales[0]) * scales[0],
        };
        return new Trial(seed, network, gaps && random.Next(4) == 0 ? demand * 0.9m : demand);

        Terminal Limited(int node) => new($"n{node}", random.Next(2) == 0 ? null : random.Next(4) * scales[0]);

        (decimal[], double[])? States()
        {
            int count = random.Next(15) == 0 ? 1 : random.Next(2, nodes > 4 ? 4 : 5);
            if (vectors * count > mostVectors)
                return null;
            vectors *= count;
            decimal scale = random.GetItems(scales, 1)[0];
            int level = gaps && random.Next(4) == 0 ? 1 : 0;
            var capacities = new decimal[count];
            for (int state = 0; state < count; state++, level += gaps ? random.Next(1, 3) : 1)
                capacities[state] = level * scale;
            if (random.Next(5) == 0)
                random.Shuffle(capacities);
            double[] weights = [.. capacities.Select((_, state) => state > 0 && random.Next(10) == 0 ? 0 : 0.05 + random.NextDouble())];
            return (capacities, [.. weights.Select(weight => weight / weights.Sum())]);
        }
    }
}
