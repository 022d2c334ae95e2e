using Flowrel.Tests;

namespace Flowrel.Benchmarks;

/// <summary>The rows of docs/performance.md, by section.</summary>
internal static class PerformanceTable
{
    public static readonly OrderedDictionary<string, Action<CommandTimer>> Sections = new()
    {
        ["width"] = timer =>
        {
            foreach (string name in (string[])["bridge", "grid-4x4", "grid-5x5", "grid-6x6", "grid-7x7"])
                timer.Row(name, "reliability -d 3");
            timer.Row("grid-10x10, two states", Grids.Make(10, 10, [0.05, 0.95]), "reliability -d 1");
        },
        ["length"] = timer =>
        {
            foreach (string name in (string[])["grid-4x250", "grid-4x2500", "grid-5x80", "grid-6x10"])
                timer.Row(name, "reliability -d 3 -m frontier");
            Network grid = Cases.Load("grid-6x10");
            Edge[] edges = [.. grid.Edges];
            new Random(1).Shuffle(edges);
            timer.Row("grid-6x10, edges shuffled", grid with { Edges = edges }, "reliability -d 3 -m frontier");
        },
        ["states"] = timer =>
        {
            foreach (int states in (int[])[2, 3, 4, 6])
                timer.Row($"grid-6x6, {states} states",
                    Grids.Make(6, 6, [.. Enumerable.Repeat(0.05, states - 1), 1.05 - (0.05 * states)]), $"reliability -d {states - 1}");
        },
        ["demand"] = timer =>
        {
            foreach (string demand in (string[])[" -d 1", " -d 2", " -d 3", " -d 4", " -d 5", " -d 6", ""])
                timer.Row("grid-6x6", $"reliability{demand}");
        },
        ["kinds"] = timer =>
        {
            Network grid = Grids.Make(5, 5);
            Network WithNodes(decimal[] capacities, double[] probabilities) =>
                grid with { Nodes = [.. grid.NodeNames().Select(node => new Component(node, capacities, probabilities))] };
            Edge[] roads = [.. grid.Edges.Select(edge => edge with { Directed = true })
                .SelectMany(edge => (Edge[])[edge, edge with { Id = $"back {edge.Id}", From = edge.To, To = edge.From }])];
            timer.Row("grid-5x5, an arc each way", grid with { Edges = roads }, "reliability -d 3");
            timer.Row("grid-5x5, nodes that fail outright", WithNodes([0, 9], [0.001, 0.999]), "reliability -d 3");
            timer.Row("grid-5x5, nodes with four states", WithNodes([0, 1, 2, 3], [0.001, 0.001, 0.001, 0.997]), "reliability -d 3");
        },
        ["threads"] = timer =>
        {
            foreach (int threads in new SortedSet<int>([1, 2, Environment.ProcessorCount]))
            {
                timer.Row("grid-7x7", $"reliability -d 3 --threads {threads}");
                timer.Row("grid-4x4", $"reliability -d 3 -m ssd --threads {threads}");
            }
        },
        ["methods"] = timer =>
        {
            foreach (string method in (string[])["frontier", "ssd", "enumeration", "inclusion-exclusion", "sdp", "rsdp", "ssd-paths",
                "diagram"])
                timer.Row("nine-edges", $"reliability -d 12 -m {method}");
            foreach (string method in (string[])["frontier", "ssd", "sdp", "rsdp", "ssd-paths", "diagram"])
                timer.Row("grid-3x4", $"reliability -d 3 -m {method}");
            foreach (string method in (string[])["rsdp", "diagram"])
                timer.Row("grid-4x4", $"reliability -d 3 -m {method}");
            timer.Row("manufacturing", "reliability");
            timer.Row("grid-6x6", "importance -d 3");
        },
        ["vectors"] = timer =>
        {
            foreach (string method in (string[])["flows", "qualified", "flow-vectors", "recursive", "diagram"])
            {
                timer.Row("nine-edges", $"paths -d 1..12 -m {method}");
                timer.Row("thirteen-edges-5", $"paths -d 3..7 -m {method}");
            }
            foreach (string name in (string[])["grid-5x5", "grid-6x6", "grid-4x25"])
                timer.Row(name, "paths -d 3 --count");
            timer.Row("grid-5x5", "paths -d 2 --output SCRATCH.csv");
            foreach (string method in (string[])["minimal-cuts", "diagram"])
                timer.Row("grid-5x4", $"cuts -d 3 --count -m {method}");
        },
        ["approximate"] = timer =>
        {
            timer.Row("grid-12x12", "bounds -d 3 --gap 0.01");
            timer.Row("grid-12x12", "reliability -d 3");
            timer.Row("grid-20x20-rare", Grids.Make(20, 20, Grids.Rare), "reliability -d 3");
            timer.Row("grid-100x100", Grids.Make(100, 100), "bounds -d 3 --digits 2");
            timer.Row("grid-12x12", "estimate -d 3 -m crude --samples 1500000 --seed 1");
            timer.Row("grid-5x5-rare", "estimate -d 3 --relative-error 0.01 --seed 1");
            timer.Row("grid-224x224", "reliability -d 3 --time 20 --seed 1");
        },
        ["public"] = PublicNetworks.Time,
        ["planning"] = PublicNetworks.TimePlanning,
        ["events"] = PublicNetworks.TimeEvents,
        ["cluster"] = timer => ClusterTable.Run(timer.ProgramPath, Console.Out),
        ["speedup"] = timer => SpeedupTable.Run(timer.ProgramPath, Console.Out),
        ["faults"] = timer => FaultTable.Run(timer.ProgramPath, Console.Out),
        ["soak"] = timer => FaultTable.Soak(timer.ProgramPath, Console.Out),
        ["ceiling"] = _ => CoordinatorThroughput.Run(Console.Out),
        ["largest"] = timer => timer.Row("grid-8x8", "reliability -d 3 -m frontier --memory 16GB"),
    };
}
