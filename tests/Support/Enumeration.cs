namespace Flowrel.Tests;

/// <summary>
/// The definitions, applied to every state vector of the user's own network. It shares no code with the methods or with their
/// preparation, and gives the expected values of the seeded tests.
/// </summary>
public sealed class Enumeration
{
    /// <summary>Stands for a capacity or a flow with no limit.</summary>
    public const decimal Unlimited = 1e20m;

    private readonly decimal[][] capacities;
    private readonly int[] strides;
    private readonly bool[] carries;

    public Enumeration(Network network, decimal demand)
        : this(network, vector => MaxFlow(network, vector) >= demand)
    {
    }

    /// <param name="works">Whether a vector of capacities carries the demand.</param>
    public Enumeration(Network network, Func<decimal[], bool> works)
    {
        IReadOnlyList<Component> components = network.Components();
        capacities = [.. components.Select(component => component.Capacities.Order().ToArray())];
        strides = new int[components.Count];
        int total = 1;
        for (int i = 0; i < strides.Length; total *= capacities[i++].Length)
            strides[i] = total;
        carries = new bool[total];
        for (int index = 0; index < total; index++)
        {
            decimal[] vector = Vector(index);
            double probability = components.Select((c, i) =>
                c.Probabilities[c.Capacities.ToList().IndexOf(vector[i])] / c.Probabilities.Sum())
                .Aggregate(1.0, (a, b) => a * b);
            carries[index] = works(vector);
            Reliability += carries[index] ? probability : 0;
            Unreliability += carries[index] ? 0 : probability;
        }
    }

    public double Reliability { get; }

    public double Unreliability { get; }

    /// <summary>Every state vector.</summary>
    public IEnumerable<decimal[]> Vectors => Enumerable.Range(0, carries.Length).Select(Vector);

    /// <summary>The d-MPs: vectors that carry the demand, and do not once any component is a state lower.</summary>
    public IEnumerable<decimal[]> Paths => Boundary(works: true, step: -1);

    /// <summary>The d-MCs: vectors that fail, and do not once any component is a state higher.</summary>
    public IEnumerable<decimal[]> Cuts => Boundary(works: false, step: 1);

    /// <summary>Vectors as sorted text, for comparing two sets of them. Repeats stay.</summary>
    public static string[] Sorted(IEnumerable<IEnumerable<decimal>> vectors) =>
        [.. vectors.Select(vector => string.Join(' ', vector.Select(c => FormattableString.Invariant($"{c:G29}"))))
            .Order(StringComparer.Ordinal)];

    /// <summary>What a component carries in the state with a declared capacity.</summary>
    public static decimal Carried(Component component, decimal capacity) =>
        component.Unlimited && capacity > component.Capacities.Min() ? Unlimited : capacity;

    /// <summary>Augmenting paths on a matrix in which every node has an entry and an exit. It is at most <see cref="Unlimited"/>.</summary>
    public static decimal MaxFlow(Network network, decimal[] vector)
    {
        vector = [.. network.Components().Select((component, i) => Carried(component, vector[i]))];
        HashSet<string> zones = [.. network.Places.Where(place => !place.Through).Select(place => place.Node)];
        List<string> names = [.. network.NodeNames()];
        int size = (2 * names.Count) + 2, source = size - 2, sink = size - 1;
        var room = new decimal[size, size];
        foreach (string name in names)
            room[Entry(name), Entry(name) + 1] = Unlimited;
        foreach ((int i, Component node) in network.Nodes.Index())
            room[Entry(node.Id), Entry(node.Id) + 1] = vector[network.Edges.Count + i];
        foreach ((int i, Edge edge) in network.Edges.Index())
        {
            room[Entry(edge.From) + 1, Entry(edge.To)] += vector[i];
            room[Entry(edge.To) + 1, Entry(edge.From)] += edge.Directed ? 0 : vector[i];
        }
        foreach (Terminal terminal in network.Sources)
            room[source, Entry(terminal.Node)] = terminal.Limit ?? Unlimited;
        foreach (Terminal terminal in network.Sinks)
            room[Entry(terminal.Node) + 1, sink] = terminal.Limit ?? Unlimited;

        // A zone's terminals change sides, and nothing leads from its entry to its exit.
        foreach (int entry in zones.Select(Entry))
        {
            decimal capacity = room[entry, entry + 1];
            room[source, entry + 1] = Math.Min(room[source, entry], capacity);
            room[entry, sink] = Math.Min(room[entry + 1, sink], capacity);
            room[source, entry] = 0;
            room[entry + 1, sink] = 0;
            room[entry, entry + 1] = 0;
            room[entry + 1, entry] = Unlimited;
        }

        decimal flow = 0;
        while (Push(source, Unlimited - flow, new bool[size]) is > 0 and var amount)
            flow += amount;
        return flow;

        int Entry(string name) => 2 * names.IndexOf(name);

        decimal Push(int node, decimal most, bool[] seen)
        {
            seen[node] = true;
            for (int next = size - 1; next >= 0 && node != sink; next--)
            {
                if (!seen[next] && room[node, next] > 0 && Push(next, Math.Min(most, room[node, next]), seen) is > 0 and var sent)
                {
                    room[node, next] -= sent;
                    room[next, node] += sent;
                    return sent;
                }
            }
            return node == sink ? most : 0;
        }
    }

    private int State(int index, int component) => index / strides[component] % capacities[component].Length;

    private decimal[] Vector(int index) => [.. capacities.Select((declared, i) => declared[State(index, i)])];

    private IEnumerable<decimal[]> Boundary(bool works, int step) => Enumerable.Range(0, carries.Length)
        .Where(index => carries[index] == works && Enumerable.Range(0, strides.Length).All(i => FlipsOrEnds(index, i, step)))
        .Select(Vector);

    /// <summary>Whether moving a component one state changes the outcome, or there is no such state.</summary>
    private bool FlipsOrEnds(int index, int component, int step)
    {
        int moved = State(index, component) + step;
        return moved < 0 || moved == capacities[component].Length || carries[index + (step * strides[component])] != carries[index];
    }
}
