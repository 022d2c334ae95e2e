namespace Flowrel.Tests;

/// <summary>Undirected grids from corner to corner, the usual yardstick of this field.</summary>
public static class Grids
{
    public static readonly double[] Usual = [0.05, 0.1, 0.25, 0.6];
    public static readonly double[] Rare = [1e-5, 1e-4, 1e-3, 0.99889];

    /// <summary>A grid of so many rows and columns of nodes, whose edges have the states 0, 1, 2, and so on.</summary>
    public static Network Make(int rows, int columns, double[]? probabilities = null)
    {
        probabilities ??= Usual;
        decimal[] capacities = [.. probabilities.Select((_, state) => (decimal)state)];
        List<Edge> edges = [];
        for (int column = 0; column < columns; column++)
        {
            for (int row = 0; row < rows; row++)
            {
                if (row + 1 < rows)
                    edges.Add(new($"e{edges.Count + 1}", $"{row}.{column}", $"{row + 1}.{column}", capacities, probabilities));
                if (column + 1 < columns)
                    edges.Add(new($"e{edges.Count + 1}", $"{row}.{column}", $"{row}.{column + 1}", capacities, probabilities));
            }
        }
        string corner = $"{rows - 1}.{columns - 1}";
        return new() { Name = $"{rows} x {columns} grid", Edges = edges, Sources = [new("0.0")], Sinks = [new(corner)] };
    }
}
