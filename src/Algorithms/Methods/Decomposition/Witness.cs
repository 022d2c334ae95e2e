using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <summary>One way to carry the demand within the high states of an unspecified set, kept up as the set shrinks.</summary>
internal abstract class Witness(UnspecifiedSet set)
{
    public UnspecifiedSet Set { get; } = set;

    /// <summary>The work so far, in steps of a few nanoseconds.</summary>
    public abstract long Steps { get; }

    /// <summary>How many changes to links have been made and not taken back.</summary>
    public abstract int Changes { get; }

    public abstract int ChangedLink(int change);

    /// <summary>Takes back all but the first changes.</summary>
    public abstract void Undo(int kept);

    /// <summary>The lowest state of the link, within the set, that this way of carrying the demand needs.</summary>
    public abstract int Needs(int link);

    /// <summary>Finds another way after the link's high state was lowered. False if there is none; undo it then.</summary>
    public abstract bool Repair(int link);

    /// <summary>Whether a random vector of the set carries the demand. It changes nothing.</summary>
    /// <param name="doubtful">All links that need more than their low state.</param>
    public abstract bool Carries(RandomStream sample, ReadOnlySpan<Pivot> doubtful);

    /// <summary>The links that need more than their low state.</summary>
    public Pivot[] Pivots() =>
        [.. Enumerable.Range(0, Set.Low.Length).Select(link => new Pivot(link, Needs(link), Set.Low[link]))
            .Where(pivot => pivot.Needed > pivot.Low)];
}

/// <summary>A link that a witness needs above its low state.</summary>
internal record struct Pivot(int Link, int Needed, int Low)
{
    /// <summary>The probability of the part of the set where this is the first pivot to fall short.</summary>
    public double Mass { get; set; }
}
