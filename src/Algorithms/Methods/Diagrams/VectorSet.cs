using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Diagrams;

/// <summary>A set of state vectors as the paths of a layered graph, which counts them and numbers them without listing them.</summary>
/// <remarks>Node 0 of a layer holds no vector, and node 1 only the one that is 0 from there on. Ranks are lexicographic.</remarks>
/// <param name="FromTop">Whether the layers count each link's states from the top.</param>
internal sealed record VectorSet(
    [property: WireName("layers")] DiagramLayer[] Layers,
    [property: WireName("root")] int Root,
    [property: WireName("fromTop")] bool FromTop)
{
    public const int Empty = 0;
    public const int OnlyZero = 1;

    /// <summary>The width of the rows that <see cref="ToRows"/> writes: two 16-bit cells hold one 32-bit number.</summary>
    public const int EncodedWidth = 2;

    /// <summary>How many numbers <see cref="ToRows"/> writes before the first layer, and before each layer's successors.</summary>
    private const int SetHeaderLength = 2, LayerHeaderLength = 3;

    private long[][]? countsBelow;

    /// <summary>The set that <see cref="ToRows"/> wrote.</summary>
    public static VectorSet FromRows(VectorRows rows)
    {
        ReadOnlySpan<int> numbers = MemoryMarshal.Cast<ushort, int>(rows.Cells);
        List<DiagramLayer> layers = [];
        ReadOnlySpan<int> rest = numbers[SetHeaderLength..];
        while (!rest.IsEmpty)
        {
            int link = rest[0], states = rest[1], length = rest[2];
            layers.Add(new(link, states, rest.Slice(LayerHeaderLength, length).ToArray()));
            rest = rest[(LayerHeaderLength + length)..];
        }
        return new([.. layers], Root: numbers[0], FromTop: numbers[1] == 1);
    }

    /// <summary>Encodes the graph itself, a number in each row, since rows are what a piece can return to its method.</summary>
    public VectorRows ToRows()
    {
        var rows = new VectorRows(EncodedWidth);
        Write([Root, FromTop ? 1 : 0]);
        foreach (DiagramLayer layer in Layers)
        {
            Write([layer.Link, layer.States, layer.Successors.Length]);
            Write(layer.Successors);
        }
        return rows;

        void Write(ReadOnlySpan<int> numbers) => MemoryMarshal.Cast<int, ushort>(numbers).CopyTo(rows.Append(numbers.Length));
    }

    public BigInteger Count(CancellationToken cancellation)
    {
        BigInteger[] below = [0, 1];
        foreach (DiagramLayer layer in Enumerable.Reverse(Layers))
        {
            cancellation.ThrowIfCancellationRequested();
            below = CountsOf(layer, below);
        }
        return below[Root];
    }

    /// <summary>The given number of vectors from a rank on, in a set whose count fits a <see cref="long"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public VectorRows List(long rank, int count)
    {
        long[][] below = LazyInitializer.EnsureInitialized(ref countsBelow, CountsBelowLayers);
        var rows = new VectorRows(Layers.Length, count);
        var vector = new ushort[Layers.Length];
        int[] nodes = new int[Layers.Length + 1], states = new int[Layers.Length];
        nodes[0] = Root;
        // A depth-first walk, which skips whole nodes until it has passed as many vectors as the rank.
        for (int depth = 0, state = 0; rows.Count < count;)
        {
            if (depth == Layers.Length)
                rows.Add(vector);
            if (depth == Layers.Length || state == Layers[depth].States)
            {
                state = depth == 0 ? 0 : states[--depth] + 1;
                continue;
            }
            DiagramLayer layer = Layers[depth];
            int next = layer.Successors[(nodes[depth] * layer.States) + state];
            if (next == Empty || (rank > 0 && rank >= below[depth][next]))
            {
                rank -= next == Empty ? 0 : below[depth][next];
                state++;
                continue;
            }
            vector[layer.Link] = (ushort)(FromTop ? layer.States - 1 - state : state);
            states[depth] = state;
            nodes[depth + 1] = next;
            state = 0;
            depth++;
        }
        return rows;
    }

    /// <summary>The number of vectors in each node of a layer, from those of the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static T[] CountsOf<T>(DiagramLayer layer, T[] below)
        where T : struct, IAdditionOperators<T, T, T>
    {
        var counts = new T[layer.Nodes];
        for (int node = 0; node < counts.Length; node++)
        {
            foreach (int next in layer[node])
                counts[node] += below[next];
        }
        return counts;
    }

    /// <summary>For each layer, the number of vectors in each node of the next.</summary>
    private long[][] CountsBelowLayers()
    {
        var all = new long[Layers.Length][];
        for (int depth = all.Length - 1; depth >= 0; depth--)
            all[depth] = depth == all.Length - 1 ? [0, 1] : CountsOf(Layers[depth + 1], all[depth + 1]);
        return all;
    }
}
