using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <summary>A flow or routing of the demand within the high states of an unspecified set, repaired as the set shrinks.</summary>
internal abstract class Witness(UnspecifiedSet set)
{
    public UnspecifiedSet Set { get; } = set;

    /// <summary>The work so far, in steps of a few nanoseconds.</summary>
    public abstract long Steps { get; }

    /// <summary>How many changes to links have been made and not undone.</summary>
    public abstract int Changes { get; }

    /// <summary>The link that a change altered. Changes are numbered from 0.</summary>
    public abstract int ChangedLink(int change);

    /// <summary>Undoes all but the first so many changes.</summary>
    public abstract void Undo(int kept);

    /// <summary>The lowest state of the link, within the set, that the witness needs.</summary>
    public abstract int Needs(int link);

    /// <summary>Fits the witness to a link's lowered high state. If none fits it returns false, and the caller must undo.</summary>
    public abstract bool Repair(int link);

    /// <summary>Whether a random vector of the set carries the demand. It changes nothing.</summary>
    /// <param name="pivots">All links that need more than their low state.</param>
    public abstract bool Carries(RandomStream sample, ReadOnlySpan<Pivot> pivots);

    /// <summary>The links that need more than their low state.</summary>
    public virtual Pivot[] Pivots() =>
        [.. Enumerable.Range(0, Set.Low.Length).Select(link => new Pivot(link, Needs(link), Set.Low[link]))
            .Where(pivot => pivot.Needed > pivot.Low)];
}

/// <summary>A link that a witness needs above its low state.</summary>
/// <param name="Needed">The lowest state that the witness needs.</param>
/// <param name="Low">The link's low state in the set.</param>
internal record struct Pivot(int Link, int Needed, int Low)
{
    /// <summary>The probability of the part of the set where this is the first pivot to fall short.</summary>
    public double Mass { get; set; }
}
