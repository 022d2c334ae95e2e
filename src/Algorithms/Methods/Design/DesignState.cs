using System.IO.Compression;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Where the search for a design stands. Each piece hands it to the next.</summary>
internal sealed class DesignState(DesignChoice best)
{
    /// <summary>The best choice so far.</summary>
    public DesignChoice Best { get; set; } = best;

    /// <summary>The picks that the greedy search is improving, or null once it is over.</summary>
    public int[]? GreedyPicks { get; set; } = new int[best.Picks.Length];

    /// <summary>The position among the picks of the link whose option the greedy search has given up and must not buy, or -1.</summary>
    public int ExcludedLink { get; set; } = -1;

    /// <summary>The branches still to search, the next one last. Each is the picks for the first links in branching order.</summary>
    public List<int[]> OpenBranches { get; private init; } = [[]];

    public static DesignState FromBytes(byte[] bytes)
    {
        using var reader = new BinaryReader(new BufferedStream(new DeflateStream(new MemoryStream(bytes), CompressionMode.Decompress)));
        int[] picks = ReadPicks(reader);
        decimal price = reader.ReadDecimal();
        double works = reader.ReadDouble();
        double fails = reader.ReadDouble();
        return new(new DesignChoice(picks, price, new Chance(works, fails)))
        {
            GreedyPicks = reader.ReadBoolean() ? ReadPicks(reader) : null,
            ExcludedLink = reader.ReadInt32(),
            OpenBranches = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => ReadPicks(reader))],
        };
    }

    /// <summary>The bytes are compressed, since open branches share most of their picks.</summary>
    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using (var writer = new BinaryWriter(new BufferedStream(new DeflateStream(bytes, CompressionLevel.Fastest))))
        {
            WritePicks(writer, Best.Picks);
            writer.Write(Best.Price);
            writer.Write(Best.Chance.Works);
            writer.Write(Best.Chance.Fails);
            writer.Write(GreedyPicks is not null);
            if (GreedyPicks is not null)
                WritePicks(writer, GreedyPicks);
            writer.Write(ExcludedLink);
            writer.Write(OpenBranches.Count);
            foreach (int[] branch in OpenBranches)
                WritePicks(writer, branch);
        }
        return bytes.ToArray();
    }

    private static int[] ReadPicks(BinaryReader reader) =>
        [.. Enumerable.Range(0, reader.Read7BitEncodedInt()).Select(_ => reader.Read7BitEncodedInt())];

    private static void WritePicks(BinaryWriter writer, int[] picks)
    {
        writer.Write7BitEncodedInt(picks.Length);
        foreach (int pick in picks)
            writer.Write7BitEncodedInt(pick);
    }
}
