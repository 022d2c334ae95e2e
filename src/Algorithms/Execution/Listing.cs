using System.Numerics;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>A method that finds the d-MPs or the d-MCs of several levels of one network, and fills each level's listing.</summary>
internal delegate void VectorMethod(IReadOnlyList<Listing> levels, Session session);

/// <summary>Where the vectors of one level go: they are counted, and then kept, streamed or dropped.</summary>
/// <remarks>
/// A method that can count without listing calls <see cref="Announce"/> first, and lists only if told to. Any other just calls
/// <see cref="Add"/>. Each vector is a row of the links' state numbers and is added once, in an order that never varies.
/// </remarks>
internal sealed class Listing
{
    private const long MostStreamed = 10_000_000_000_000;
    private readonly Action<VectorRows>? stream;
    private readonly Action<BigInteger>? reserve;
    private readonly long most;
    private bool announced;

    private Listing(Problem problem, Action<VectorRows>? stream, Action<BigInteger>? reserve, long most) =>
        (Problem, this.stream, this.reserve, this.most, Kept) =
        (problem, stream, reserve, most, reserve is null ? null : new VectorRows(problem.Links.Length));

    public Problem Problem { get; }

    public BigInteger Count { get; private set; }

    /// <summary>The vectors, unless they are only counted, are streamed, or proved too many to keep.</summary>
    public VectorRows? Kept { get; private set; }

    /// <summary>Whether anything but the count is wanted.</summary>
    public bool WantsVectors => stream is not null || Kept is not null;

    public static Listing Counted(Problem problem) => new(problem, null, null, 0);

    public static Listing Streamed(Problem problem, Action<VectorRows> stream) => new(problem, stream, null, 0);

    /// <param name="reserve">Told of so many more vectors before they are kept. It throws if they do not fit.</param>
    /// <param name="most">With more vectors than this, only the count is kept.</param>
    public static Listing Held(Problem problem, Action<BigInteger> reserve, long? most = null) =>
        new(problem, null, reserve, most ?? -1);

    /// <summary>A listing that keeps every vector, for the evaluation of their union.</summary>
    public static Listing ForUnion(Problem problem, Session session)
    {
        BigInteger held = 0;
        return Held(problem, more =>
        {
            // A list that grows by doubling holds up to three times its vectors.
            if ((held += more) * problem.Links.Length * sizeof(ushort) > Math.Min(session.Memory / 3, int.MaxValue))
            {
                throw new LimitException(
                    Invariant($"{held:N0} vectors or more do not fit in {MemoryLimit.Describe(session.Memory)} of memory. ")
                    + "Try a method that needs no vectors, such as frontier or ssd, or `flowrel estimate`.");
            }
        });
    }

    /// <summary>The method that solves one level after another.</summary>
    public static VectorMethod EachLevel(Action<Listing, Session> solve) => (levels, session) =>
    {
        for (int i = 0; i < levels.Count; i++)
            solve(levels[i], session.Step(i, levels.Count));
    };

    /// <summary>Gives the count ahead of the vectors, and returns whether they are to be added. If so, it fits a long.</summary>
    public bool Announce(BigInteger count)
    {
        Grow(count);
        announced = true;
        if (stream is not null && count > MostStreamed)
            throw new LimitException(Invariant($"there are {count:N0} vectors, far too many to write. Count them with --count."));
        return WantsVectors && !count.IsZero;
    }

    public void Add(VectorRows vectors)
    {
        if (!announced)
            Grow(vectors.Count);
        Kept?.Add(vectors);
        if (vectors.Count > 0)
            stream?.Invoke(vectors);
    }

    /// <summary>Counts vectors that an earlier run of the method has streamed or dropped, so that a recovery need not read them.</summary>
    public void Skip(long count)
    {
        if (!announced)
            Grow(count);
    }

    private void Grow(BigInteger more)
    {
        Count += more;
        if (most >= 0 && Count > most)
            Kept = null;
        if (Kept is not null)
            reserve!(more);
    }
}
