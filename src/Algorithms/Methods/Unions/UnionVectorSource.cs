using System.Numerics;
using Flowrel.Execution;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Unions;

/// <summary>Finds the vectors of every level for a union, and refuses as early as it can if they are too many.</summary>
/// <remarks>
/// Where a sweep can count them in a moment, they are counted before any is listed. Where it cannot, they come from a search that
/// streams, which is stopped when it passes the limit.
/// </remarks>
/// <param name="method">The name of the union.</param>
/// <param name="most">The most vectors that it takes at one level, or null if only memory limits them.</param>
internal sealed class UnionVectorSource(IReadOnlyList<Problem> levels, bool cuts, string method, int? most)
{
    private readonly Problem highest = levels.MaxBy(level => level.Demand)!;

    /// <summary>What to use where a method would not end.</summary>
    public static string Advice(Problem problem) =>
        !problem.IsPlain ? "For the reliability, use --method diagram or `flowrel estimate`."
        : FrontierSweep.Forecast(problem).IsWorthRecommending ? "For the reliability, use --method frontier."
        : "For the reliability, use --method auto, which estimates where no exact method fits.";

    /// <summary>The vectors of each level, and the name of the search that found them.</summary>
    /// <param name="search">Null to leave the choice open.</param>
    public (Listing[] Listings, string Search) Find(string? search, Session session)
    {
        Func<string?, IReadOnlyList<Listing>, Session, string> find = cuts ? CutMethods.Find : PathMethods.Find;
        // On a small network every search is quick, and with commodities none can count ahead.
        bool large = highest.IsPlain && InfeasibilityGuard.StateVectors(highest) > 1e15;
        bool countable = large && FrontierSweep.Forecast(highest).Seconds < (cuts ? 0.05 : 0.2);
        if (large && !countable)
            search ??= cuts ? CutMethods.ByMinimalCuts : CandidateFilter.AreExact(highest) ? QualifiedVectors.Name : DecompositionPaths.Name;
        try
        {
            if (countable && search is not (null or CutMethods.ByDiagram or AcyclicFlows.Name))
            {
                // In a session of its own, so that the counts of work are those of the search that was asked for.
                Listing[] counted = [.. levels.Select(Listing.Counted)];
                find(null, counted, session.ForTrial());
                foreach ((Listing trial, Listing known) in Limited(session.Memory).Zip(counted))
                    trial.Announce(known.Count);
            }
            Listing[] listings = Limited(session.Memory);
            return (listings, find(search, listings, session));
        }
        catch (LimitException limit)
        {
            throw new LimitException($"{limit.Message} {Advice(highest)}");
        }
    }

    private static string Amount(BigInteger count) =>
        count < 1_000_000_000_000_000 ? Invariant($"{count:N0}") : Invariant($"1e{Math.Floor(BigInteger.Log10(count))}");

    /// <summary>Listings that refuse more vectors than the method or the memory can take.</summary>
    private Listing[] Limited(long memory)
    {
        // A list that grows by doubling holds up to three times its vectors.
        long room = Math.Min(memory / 3, int.MaxValue) / sizeof(ushort) / Math.Max(1, highest.Links.Length);
        string kind = cuts ? "d-MCs" : "d-MPs";
        BigInteger total = 0;
        return [.. levels.Select(problem =>
        {
            BigInteger count = 0;
            return Listing.Held(problem, more =>
            {
                (count, total) = (count + more, total + more);
                if (count > most)
                    throw new LimitException(Invariant($"there are {Amount(count)} {kind} or more; {method} takes at most {most:N0}."));
                if (total > room)
                    throw new LimitException($"{Amount(total)} {kind} or more are too many to hold in {MemoryLimit.Describe(memory)}.");
            });
        })];
    }
}
