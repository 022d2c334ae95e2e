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
/// <param name="maxVectors">The most vectors that it takes at one level, or null if only memory limits them.</param>
internal sealed class UnionVectorSource(IReadOnlyList<Problem> levels, bool cuts, string method, int? maxVectors)
{
    /// <summary>With no more state vectors than this, a network is small enough for every search to be quick.</summary>
    private const double SmallNetworkStateVectors = 1e15;

    /// <summary>The longest forecast of a sweep for which the d-MPs, or the d-MCs, are counted before they are listed.</summary>
    private const double MaxSecondsToCountPaths = 0.2, MaxSecondsToCountCuts = 0.05;

    /// <summary>From here on a message gives a count as a power of ten, since its digits would be too many to read.</summary>
    private const long MinCountAsPower = 1_000_000_000_000_000;

    // Events change no vector, so the searches never see them.
    private readonly Problem[] searched = [.. levels.Select(level => level.WithoutEvents())];
    private readonly Problem highest = levels.MaxBy(level => level.Demand)!.WithoutEvents();

    /// <summary>What to use where a method would not end.</summary>
    public static string Advice(Problem problem)
    {
        if (!problem.IsPlain)
            return "For the reliability, use --method diagram or `flowrel estimate`.";
        if (problem.HasEvents)
            return "For the reliability, use --method pruned.";
        return FrontierSweep.Forecast(problem).IsWorthRecommending
            ? "For the reliability, use --method frontier."
            : "For the reliability, use --method auto, which estimates where no exact method fits.";
    }

    /// <summary>The vectors of each level, and the name of the search that found them.</summary>
    /// <param name="search">Null to leave the choice open.</param>
    public (Listing[] Listings, string Search) Find(string? search, Session session)
    {
        Func<string?, IReadOnlyList<Listing>, Session, string> find = cuts ? CutMethods.Find : PathMethods.Find;
        // With commodities, weights or a budget no search can count ahead, so the size does not matter.
        bool large = highest.IsPlain && InfeasibilityGuard.StateVectors(highest) > SmallNetworkStateVectors;
        bool countable = large && FrontierSweep.Forecast(highest).Seconds < (cuts ? MaxSecondsToCountCuts : MaxSecondsToCountPaths);
        if (large && !countable)
            search ??= StreamingSearch();
        try
        {
            if (countable && search is not (null or CutMethods.ByDiagram or AcyclicFlows.Name))
            {
                // In a session of its own, so that the counts of work are those of the search that was asked for.
                Listing[] counted = [.. searched.Select(Listing.Counted)];
                find(null, counted, session.ForTrial());
                // Giving the counts to listings that are then dropped refuses those that are too large.
                foreach ((Listing trial, Listing known) in LimitedListings(session.Memory).Zip(counted))
                    trial.AnnounceCount(known.Count);
            }
            Listing[] listings = LimitedListings(session.Memory);
            return (listings, find(search, listings, session));
        }
        catch (LimitException limit)
        {
            throw new LimitException($"{limit.Message} {Advice(levels.MaxBy(level => level.Demand)!)}");
        }
    }

    private static string Describe(BigInteger count) =>
        count < MinCountAsPower ? Invariant($"{count:N0}") : Invariant($"1e{Math.Floor(BigInteger.Log10(count))}");

    /// <summary>A search that yields its vectors as it finds them, and so can be stopped at the limit.</summary>
    private string StreamingSearch()
    {
        if (cuts)
            return CutMethods.ByMinimalCuts;
        return CandidateFilter.AreExact(highest) ? QualifiedVectors.Name : DecompositionPaths.Name;
    }

    /// <summary>Listings that refuse more vectors than the method or the memory can take.</summary>
    private Listing[] LimitedListings(long memory)
    {
        long maxHeld = Listing.MaxKeptBytes(memory) / sizeof(ushort) / Math.Max(1, highest.Links.Length);
        string kind = cuts ? "d-MCs" : "d-MPs";
        BigInteger total = 0;
        return [.. searched.Select(problem =>
        {
            BigInteger count = 0;
            return Listing.Held(problem, more =>
            {
                count += more;
                total += more;
                if (count > maxVectors)
                {
                    throw new LimitException(
                        Invariant($"there are {Describe(count)} {kind} or more; {method} takes at most {maxVectors:N0}."));
                }
                if (total > maxHeld)
                    throw new LimitException($"{Describe(total)} {kind} or more are too many to hold in {MemoryLimit.Describe(memory)}.");
            });
        })];
    }
}
