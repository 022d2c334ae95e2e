using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>The levels of a series, in an order in which neighbours are alike and later ones tend to be worse.</summary>
/// <param name="At">Gives the level at a position.</param>
/// <param name="Hours">How long each level lasts in all.</param>
/// <param name="Demands">The demand of each level.</param>
/// <param name="Follows">
/// For each level, whether it differs from the one before only by a higher load. Q and the share that is short then rise along each such
/// <em>chain</em>. Null where the levels form no chains.
/// </param>
/// <param name="Peak">The position of the level that is likely to be the worst.</param>
internal sealed record RankedLevels(Func<int, LoadLevel> At, double[] Hours, double[] Demands, bool[]? Follows, int Peak)
{
    public int Count => Hours.Length;
}

/// <summary>Consecutive levels, from the first up to but not including the end.</summary>
internal readonly record struct LevelRange(int First, int End)
{
    public int Count => End - First;
}
