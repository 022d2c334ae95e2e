using System.Numerics;
using Flowrel.Numerics;

namespace Flowrel.Execution;

/// <summary>Named sums that come to the same bits in whatever order they are added, because nothing is rounded.</summary>
internal sealed class Tally
{
    private readonly Dictionary<(string Name, int Index), ExactSum> sums = [];
    private readonly Dictionary<string, long> counts = [];

    /// <summary>The counts of work that <c>--verbose</c> shows.</summary>
    public IReadOnlyDictionary<string, long> Counts => counts;

    /// <summary>A sum, which is zero if nothing was added to it.</summary>
    public ExactSum this[string name, int index = 0] => sums.GetValueOrDefault((name, index));

    public static Tally FromBytes(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var tally = new Tally();
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            (string name, int index, int exponent) = (reader.ReadString(), reader.Read7BitEncodedInt(), reader.ReadInt32());
            tally.Add(name, new ExactSum(new BigInteger(reader.ReadBytes(reader.Read7BitEncodedInt())), exponent), index);
        }
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
            tally.Count(reader.ReadString(), reader.Read7BitEncodedInt64());
        return tally;
    }

    public Tally Add(string name, ExactSum amount, int index = 0)
    {
        sums[(name, index)] = this[name, index] + amount;
        return this;
    }

    public Tally Count(string name, long amount)
    {
        counts[name] = counts.GetValueOrDefault(name) + amount;
        return this;
    }

    public Tally Add(Tally other)
    {
        foreach (((string name, int index), ExactSum amount) in other.sums)
            Add(name, amount, index);
        foreach ((string name, long amount) in other.counts)
            Count(name, amount);
        return this;
    }

    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write7BitEncodedInt(sums.Count);
        foreach (((string name, int index), ExactSum amount) in sums)
        {
            byte[] mantissa = amount.Mantissa.ToByteArray();
            writer.Write(name);
            writer.Write7BitEncodedInt(index);
            writer.Write(amount.Exponent);
            writer.Write7BitEncodedInt(mantissa.Length);
            writer.Write(mantissa);
        }
        writer.Write7BitEncodedInt(counts.Count);
        foreach ((string name, long amount) in counts)
        {
            writer.Write(name);
            writer.Write7BitEncodedInt64(amount);
        }
        return bytes.ToArray();
    }
}
