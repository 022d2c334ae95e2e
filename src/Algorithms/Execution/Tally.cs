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

    /// <summary>The name and the index of each sum that has been added to.</summary>
    public IEnumerable<(string Name, int Index)> Keys => sums.Keys;

    /// <summary>A sum, which is zero if nothing was added to it.</summary>
    public ExactSum this[string name, int index = 0] => sums.GetValueOrDefault((name, index));

    /// <summary>The tally that <see cref="ToBytes"/> wrote.</summary>
    public static Tally FromBytes(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var tally = new Tally();
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            string name = reader.ReadString();
            int index = reader.Read7BitEncodedInt();
            int exponent = reader.ReadInt32();
            byte[] mantissa = reader.ReadBytes(reader.Read7BitEncodedInt());
            tally.Add(name, new ExactSum(new BigInteger(mantissa), exponent), index);
        }
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
            tally.Count(reader.ReadString(), reader.Read7BitEncodedInt64());
        return tally;
    }

    /// <summary>Adds to a sum. One name can have many sums, which the index tells apart.</summary>
    public Tally Add(string name, ExactSum amount, int index = 0)
    {
        sums[(name, index)] = this[name, index] + amount;
        return this;
    }

    /// <summary>Adds to a count of work. Its name appears in results.</summary>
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

    /// <summary>The tally as it travels from workers and stands in the journal.</summary>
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
