using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Decomposition;

/// <summary>A piece of a decomposition: a range of its tree of sets, in depth-first order.</summary>
/// <remarks>
/// It names sets by their path from the root, and whoever runs it walks that path again. So it is small, and the tree is the same
/// however it is cut into pieces.
/// </remarks>
/// <param name="Path">The child to take in each set from the root down, the last being where to start. Empty for the whole tree.</param>
/// <param name="Depth">The depth of the set on that path which holds all of the range.</param>
/// <param name="End">The first child of that set which is not in the range.</param>
/// <param name="Generation">How many pieces it descends from.</param>
/// <param name="Pass">Tells apart the walks of a round that samples the same tree several times.</param>
internal sealed record SubtreeRange(int[] Path, int Depth, int End, int Generation, int Pass)
{
    public static readonly SubtreeRange Whole = new(Path: [], Depth: 0, End: int.MaxValue, Generation: 0, Pass: 0);

    public static SubtreeRange Read(ReadOnlySpan<byte> data)
    {
        ReadOnlySpan<int> numbers = MemoryMarshal.Cast<byte, int>(data);
        return new(Path: [.. numbers[4..]], Depth: numbers[0], End: numbers[1], Generation: numbers[2], Pass: numbers[3]);
    }

    public Piece ToPiece(double share) => new([.. MemoryMarshal.AsBytes<int>([Depth, End, Generation, Pass, .. Path])], share);
}
