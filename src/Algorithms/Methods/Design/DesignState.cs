using System.IO.Compression;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Where the search for a design stands.</summary>
internal sealed class DesignState(DesignChoice best)
{
    public DesignChoice Best { get; set; } = best;

    /// <summary>The picks that the greedy search is improving, or null once it is over.</summary>
    public int[]? Trial { get; set; } = new int[best.Picks.Length];

    /// <summary>The shelf that the greedy search must leave alone, or -1.</summary>
    public int Barred { get; set; } = -1;

    /// <summary>The branches still to search, the next one last. Each is the picks from the first shelves in branching order.</summary>
    public List<int[]> Open { get; private init; } = [[]];

    public static DesignState From(byte[] bytes)
    {
        using var reader =
            new BinaryReader(new BufferedStream(new DeflateStream(new MemoryStream(bytes), CompressionMode.Decompress)));
        return new(new DesignChoice(Picks(), reader.ReadDecimal(), new Chance(reader.ReadDouble(), reader.ReadDouble())))
        {
            Trial = reader.ReadBoolean() ? Picks() : null,
            Barred = reader.ReadInt32(),
            Open = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => Picks())],
        };

        int[] Picks() => [.. Enumerable.Range(0, reader.Read7BitEncodedInt()).Select(_ => reader.Read7BitEncodedInt())];
    }

    /// <summary>Compressed, since open branches share most of their picks.</summary>
    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using (var writer = new BinaryWriter(new BufferedStream(new DeflateStream(bytes, CompressionLevel.Fastest))))
        {
            Write(Best.Picks);
            writer.Write(Best.Price);
            writer.Write(Best.Chance.Works);
            writer.Write(Best.Chance.Fails);
            writer.Write(Trial is not null);
            if (Trial is not null)
                Write(Trial);
            writer.Write(Barred);
            writer.Write(Open.Count);
            Open.ForEach(Write);

            void Write(int[] picks)
            {
                writer.Write7BitEncodedInt(picks.Length);
                Array.ForEach(picks, writer.Write7BitEncodedInt);
            }
        }
        return bytes.ToArray();
    }
}
