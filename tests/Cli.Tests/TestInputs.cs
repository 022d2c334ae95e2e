using Flowrel.Formats;

namespace Flowrel.Tests;

/// <summary>Inputs that make a command meet its limits however fast the machine and the methods are.</summary>
internal static class TestInputs
{
    /// <summary>A value of <c>--time</c> that has passed before the first piece can start.</summary>
    public const string ExpiredTime = "1e-9";

    /// <summary>Forty pairs of parallel edges in series. Its 2^40 1-MPs are quick to count, and would fill over 100 TB as CSV.</summary>
    public static Network TooManyPathsToWrite()
    {
        const int Pairs = 40;
        Edge[] edges =
            [.. Enumerable.Range(0, 2 * Pairs).Select(i => new Edge($"e{i}", $"n{i / 2}", $"n{(i / 2) + 1}", [0, 1], [0.1, 0.9]))];
        return new() { Edges = edges, Sources = [new("n0")], Sinks = [new($"n{Pairs}")], Demand = 1 };
    }

    /// <summary>Writes a network into the folder, and returns the file's path.</summary>
    public static string Save(this ScratchFolder folder, Network network)
    {
        using FileStream file = File.Create(folder.PathTo("network.json"));
        NetworkFile.WriteJson(network, file);
        return file.Name;
    }
}
