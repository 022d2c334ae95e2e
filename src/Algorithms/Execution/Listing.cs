using System.Numerics;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>A method that finds the d-MPs or the d-MCs of several levels of one network, and fills each level's listing.</summary>
internal delegate void VectorMethod(IReadOnlyList<Listing> levels, Session session);

/// <summary>Where the vectors of one level go: they are counted, and then kept, streamed or dropped.</summary>
/// <remarks>
/// A method that can count without listing calls <see cref="AnnounceCount"/> first, and lists only if told to. Any other just calls
/// <see cref="Add"/>. Each vector is a row of the links' state numbers and is added once, in an order that never varies.
/// </remarks>
internal sealed class Listing
{
    /// <summary>More vectors than this would fill any disk, so they are refused before the first is written.</summary>
    private const long MaxStreamed = 10_000_000_000_000;

    /// <summary>A list that grows by doubling holds up to three times its vectors while it is copied.</summary>
    private const int GrowthOverhead = 3;

    private readonly Action<VectorRows>? stream;
    private readonly Action<BigInteger>? reserve;
    private readonly long? maxKept;
    private bool announced;

    private Listing(Problem problem, Action<VectorRows>? stream = null, Action<BigInteger>? reserve = null, long? maxKept = null)
    {
        Problem = problem;
        this.stream = stream;
        this.reserve = reserve;
        this.maxKept = maxKept;
        Kept = reserve is null ? null : new VectorRows(problem.Links.Length);
    }

    public Problem Problem { get; }

    public BigInteger Count { get; private set; }

    /// <summary>The vectors, unless they are only counted, are streamed, or proved too many to keep.</summary>
    public VectorRows? Kept { get; private set; }

    /// <summary>Whether anything but the count is wanted.</summary>
    public bool WantsVectors => stream is not null || Kept is not null;

    /// <summary>The most bytes of vectors that listings can keep in so much memory.</summary>
    public static long MaxKeptBytes(long memory) => Math.Min(memory / GrowthOverhead, int.MaxValue);

    /// <summary>A listing that only counts its vectors.</summary>
    public static Listing Counted(Problem problem) => new(problem);

    /// <summary>A listing that passes its vectors on as they come.</summary>
    public static Listing Streamed(Problem problem, Action<VectorRows> stream) => new(problem, stream);

    /// <summary>A listing that keeps its vectors.</summary>
    /// <param name="reserve">Is told how many more vectors are about to be kept, and throws if they do not fit.</param>
    /// <param name="most">With more vectors than this, only the count is kept.</param>
    public static Listing Held(Problem problem, Action<BigInteger> reserve, long? most = null) => new(problem, null, reserve, most);

    /// <summary>A listing that keeps every vector, for the evaluation of their union.</summary>
    public static Listing ForUnion(Problem problem, Session session)
    {
        BigInteger held = 0;
        return Held(problem, more =>
        {
            held += more;
            if (held * problem.Links.Length * sizeof(ushort) > MaxKeptBytes(session.Memory))
            {
                throw new LimitException(
                    Invariant($"{held:N0} vectors or more do not fit in {MemoryLimit.Describe(session.Memory)} of memory. ")
                    + "Try a method that needs no vectors, such as frontier or ssd, or `flowrel estimate`.");
            }
        });
    }

    /// <summary>Makes a method for several levels from one that solves a single level.</summary>
    public static VectorMethod EachLevel(Action<Listing, Session> solve) => (levels, session) =>
    {
        for (int i = 0; i < levels.Count; i++)
            solve(levels[i], session.Step(i, levels.Count));
    };

    /// <summary>Gives the count ahead of the vectors, and returns whether they are to be added. If so, it fits a long.</summary>
    public bool AnnounceCount(BigInteger count)
    {
        Grow(count);
        announced = true;
        if (stream is not null && count > MaxStreamed)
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
        if (maxKept is { } limit && Count > limit)
            Kept = null;
        if (Kept is not null)
            reserve!(more);
    }
}
