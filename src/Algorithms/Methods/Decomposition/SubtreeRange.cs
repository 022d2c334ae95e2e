using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Decomposition;

/// <summary>A piece of a decomposition: a stretch of its tree of sets, in depth-first order.</summary>
/// <remarks>
/// It names sets by the way to them, and whoever runs it walks that way again. So it is small, and the tree is the same however it
/// is cut into pieces.
/// </remarks>
/// <param name="Path">The child to take in each set from the root down, the last being where to start. Empty for the whole tree.</param>
/// <param name="Depth">The depth of the set on that path which holds all of the stretch.</param>
/// <param name="End">The first child of that set which is not in the stretch.</param>
/// <param name="Generation">How many pieces it descends from.</param>
/// <param name="Pass">Tells apart the walks of a round that samples the same tree several times.</param>
internal sealed record SubtreeRange(int[] Path, int Depth, int End, int Generation, int Pass)
{
    public static readonly SubtreeRange Whole = new([], 0, int.MaxValue, 0, 0);

    public static SubtreeRange Read(ReadOnlySpan<byte> data)
    {
        ReadOnlySpan<int> numbers = MemoryMarshal.Cast<byte, int>(data);
        return new([.. numbers[4..]], numbers[0], numbers[1], numbers[2], numbers[3]);
    }

    public Piece ToPiece(double share) => new([.. MemoryMarshal.AsBytes<int>([Depth, End, Generation, Pass, .. Path])], share);
}
