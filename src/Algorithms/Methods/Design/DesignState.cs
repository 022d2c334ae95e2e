using System.IO.Compression;
using Flowrel.Execution;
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

    /// <summary>Once ties are being broken, the chance of the best choice before that. No choice that competes with it has more.</summary>
    public Chance? ChanceBeforeTies { get; set; }

    /// <summary>Whether a tie has changed the best choice since the search last started from the root.</summary>
    public bool HasBrokenTie { get; set; }

    /// <summary>Whether the diagram's doubt has left a comparison open that the digits ask to be decided.</summary>
    public bool IsUndecided { get; set; }

    /// <summary>The steps that the pieces of the chain have been allowed so far.</summary>
    public long Steps { get; set; }

    /// <summary>Whether it holds only some of the open branches, for a piece of <see cref="BranchWaves"/>.</summary>
    public bool IsPart { get; private init; }

    public static DesignState FromRows(VectorRows rows) => Read(new MemoryStream(rows.Bytes.ToArray()));

    public static DesignState FromBytes(byte[] bytes) => Read(new DeflateStream(new MemoryStream(bytes), CompressionMode.Decompress));

    /// <summary>The state for a piece that searches some of the branches.</summary>
    public DesignState Part(List<int[]> branches) => new(Best)
    {
        GreedyPicks = null,
        OpenBranches = branches,
        ChanceBeforeTies = ChanceBeforeTies,
        IsPart = true,
    };

    /// <summary>The bytes are compressed, since open branches share most of their picks.</summary>
    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        Write(new DeflateStream(bytes, CompressionLevel.Fastest));
        return bytes.ToArray();
    }

    /// <summary>The state as a piece returns it to the method: its bytes, two to a row.</summary>
    public VectorRows ToRows()
    {
        var stream = new MemoryStream();
        Write(stream);
        byte[] bytes = stream.ToArray();
        int rows = (bytes.Length + 1) / sizeof(ushort);
        Array.Resize(ref bytes, rows * sizeof(ushort));
        return VectorRows.FromBytes(1, rows, bytes);
    }

    private static DesignState Read(Stream stream)
    {
        using var reader = new BinaryReader(new BufferedStream(stream));
        int[] picks = ReadPicks(reader);
        decimal price = reader.ReadDecimal();
        Chance chance = ReadChance(reader);
        double doubt = reader.ReadDouble();
        return new(new DesignChoice(picks, price, chance, doubt))
        {
            GreedyPicks = reader.ReadBoolean() ? ReadPicks(reader) : null,
            ExcludedLink = reader.ReadInt32(),
            OpenBranches = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => ReadPicks(reader))],
            ChanceBeforeTies = reader.ReadBoolean() ? ReadChance(reader) : null,
            HasBrokenTie = reader.ReadBoolean(),
            IsUndecided = reader.ReadBoolean(),
            Steps = reader.ReadInt64(),
            IsPart = reader.ReadBoolean(),
        };
    }

    private static Chance ReadChance(BinaryReader reader) => new(Works: reader.ReadDouble(), Fails: reader.ReadDouble());

    private static void WriteChance(BinaryWriter writer, Chance chance)
    {
        writer.Write(chance.Works);
        writer.Write(chance.Fails);
    }

    private static int[] ReadPicks(BinaryReader reader) =>
        [.. Enumerable.Range(0, reader.Read7BitEncodedInt()).Select(_ => reader.Read7BitEncodedInt())];

    private static void WritePicks(BinaryWriter writer, int[] picks)
    {
        writer.Write7BitEncodedInt(picks.Length);
        foreach (int pick in picks)
            writer.Write7BitEncodedInt(pick);
    }

    private void Write(Stream stream)
    {
        using var writer = new BinaryWriter(new BufferedStream(stream));
        WritePicks(writer, Best.Picks);
        writer.Write(Best.Price);
        WriteChance(writer, Best.Chance);
        writer.Write(Best.Doubt);
        writer.Write(GreedyPicks is not null);
        if (GreedyPicks is not null)
            WritePicks(writer, GreedyPicks);
        writer.Write(ExcludedLink);
        writer.Write(OpenBranches.Count);
        foreach (int[] branch in OpenBranches)
            WritePicks(writer, branch);
        writer.Write(ChanceBeforeTies is not null);
        if (ChanceBeforeTies is { } chance)
            WriteChance(writer, chance);
        writer.Write(HasBrokenTie);
        writer.Write(IsUndecided);
        writer.Write(Steps);
        writer.Write(IsPart);
    }
}
