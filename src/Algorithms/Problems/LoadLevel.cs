namespace Flowrel.Problems;

/// <summary>The loads and capacities of a period, as far as they differ from those of other periods. See <see cref="LoadModel"/>.</summary>
/// <param name="Load">The limits of the sinks that have no column are in proportion to this.</param>
/// <param name="Excess">What the demand has above the sum of the limits, where it follows them. It is nearly always 0.</param>
/// <param name="Columns">The limits of the sinks that have a column, and then the full capacities of such components.</param>
internal sealed record LoadLevel(
    [property: WireName("load")] decimal Load,
    [property: WireName("excess")] decimal Excess,
    [property: WireName("columns")] decimal[] Columns)
{
    public static LoadLevel Read(BinaryReader reader) =>
        new(reader.ReadDecimal(), reader.ReadDecimal(), Arrays.Create(reader.Read7BitEncodedInt(), _ => reader.ReadDecimal()));

    public void Write(BinaryWriter writer)
    {
        writer.Write(Load);
        writer.Write(Excess);
        writer.Write7BitEncodedInt(Columns.Length);
        foreach (decimal value in Columns)
            writer.Write(value);
    }
}
