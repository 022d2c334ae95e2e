namespace Flowrel.Tests;

/// <summary>Networks in which very many unlikely cuts make up most of Q.</summary>
public static class RouteNetworks
{
    public const int FullMeshDemand = 64 * 64;

    public const double Down = 0.05, FeederDown = 1e-9;

    /// <summary>A feeder, and then ladders in parallel. A cut takes a place in each, so the cuts multiply.</summary>
    public static Network Routes(int routes, int length, int feederCapacity = 1)
    {
        List<Edge> edges = [new("feeder", "s", "hub", [0, feederCapacity], [FeederDown, 1 - FeederDown])];
        for (int route = 0; route < routes; route++)
        {
            for (int place = 1; place <= length; place++)
            {
                Add(Node(0, place - 1), Node(0, place));
                Add(Node(1, place - 1), Node(1, place));
                if (place < length)
                    Add(Node(0, place), Node(1, place));
            }

            string Node(int rail, int place) => place == 0 ? "hub" : place == length ? "t" : $"{route}.{rail}.{place}";
        }
        return new() { Edges = edges, Sources = [new("s")], Sinks = [new("t")] };

        void Add(string from, string to) => edges.Add(new($"e{edges.Count}", from, to, [0, 1], [Down, 1 - Down]));
    }

    /// <summary>Routes, and then a mesh that is too wide to sweep, and all of whose links the demand needs.</summary>
    public static Network FullMesh()
    {
        const int width = 64;
        IEnumerable<Edge> routes = Routes(6, 20).Edges.Select(edge => edge with { Capacities = [0, FullMeshDemand] });
        IEnumerable<Edge> mesh = Enumerable.Range(0, width).SelectMany(i => (Edge[])
        [
            new($"in {i}", "t", $"a{i}", [width], [1], Directed: true),
            new($"out {i}", $"b{i}", "end", [width], [1], Directed: true),
            .. Enumerable.Range(0, width).Select(j => new Edge($"mesh {i} {j}", $"a{i}", $"b{j}", [1], [1], Directed: true)),
        ]);
        Edge feeder = routes.First() with { Probabilities = [1e-6, 1 - 1e-6] };
        return new() { Edges = [feeder, .. routes.Skip(1), .. mesh], Sources = [new("s")], Sinks = [new("end")] };
    }

    /// <summary>The routes, and then a complete graph that no order can sweep. That adds under 1e-100 to Q.</summary>
    public static Network WideRoutes(int routes, int length)
    {
        const int nodes = 66;
        Network network = Routes(routes, length);
        IEnumerable<Edge> complete =
            from high in Enumerable.Range(0, nodes)
            from low in Enumerable.Range(0, high)
            select new Edge($"k{low}-{high}", low == 0 ? "t" : $"k{low}", $"k{high}", [0, 1], [0.01, 0.99]);
        return network with { Edges = [.. network.Edges, .. complete], Sinks = [new($"k{nodes - 1}")] };
    }
}
