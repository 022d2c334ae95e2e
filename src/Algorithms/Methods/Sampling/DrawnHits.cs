using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>The hits of one sample, and the states that they leave. Its user says which are drawn and which are imposed.</summary>
/// <param name="own">The range in which each link's own state is drawn. It may go on past the links.</param>
internal sealed class DrawnHits(OutcomeTable table, UnspecifiedSet own)
{
    /// <summary>The fork of a sample's stream for events, in which each event and then each hit has a place.</summary>
    private const long EventFork = -2;

    /// <summary>The fall of a link that no hit has reached, which <see cref="LinkHazard.StateAfter"/> takes for none.</summary>
    private const int NoFall = int.MaxValue;

    private readonly int[] falls = Arrays.Create(table.Problem.Links.Length, _ => NoFall);
    private readonly List<int> hitLinks = [];
    private RandomStream events;

    public DrawnHits(OutcomeTable table)
        : this(table, new UnspecifiedSet(table.Problem))
    {
    }

    /// <summary>The stream of the sample, in which each link has its place.</summary>
    public RandomStream Sample { get; private set; }

    /// <summary>The links that have been hit, each once.</summary>
    public ReadOnlySpan<int> HitLinks => CollectionsMarshal.AsSpan(hitLinks);

    /// <summary>The work so far.</summary>
    public long Steps { get; private set; }

    /// <summary>Goes on to a sample, in which nothing is hit yet.</summary>
    public void Begin(RandomStream sample)
    {
        Sample = sample;
        events = sample.Fork(EventFork);
        foreach (int link in hitLinks)
            falls[link] = NoFall;
        hitLinks.Clear();
    }

    /// <summary>The event's outcome as declared, or <see cref="OutcomeTable.Quiet"/>. It deals nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int DrawOutcome(int cause)
    {
        Steps++;
        return table.Draw(cause, events.Uniform(cause));
    }

    /// <summary>Whether a hit comes up by its chance. It deals nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool DrawHit(int hit)
    {
        Steps++;
        return events.Uniform(table.EventCount + hit) < table.Hits[hit].Chance;
    }

    /// <summary>Deals the hits of an outcome by their chances. A quiet event has none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void DealByChance(int outcome)
    {
        if (outcome == OutcomeTable.Quiet)
            return;
        for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
        {
            if (DrawHit(hit))
                Deal(hit);
        }
    }

    public void Deal(int hit)
    {
        (_, int link, int fall, _, _) = table.Hits[hit];
        if (falls[link] == NoFall)
            hitLinks.Add(link);
        falls[link] = Math.Min(falls[link], fall);
        Steps++;
    }

    /// <summary>The state of any link in the sample, after the hits so far.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int StateOf(int link)
    {
        int state = table.OwnStates.Draw(link, Sample.Uniform(link), own.Low[link], own.High[link]);
        return falls[link] == NoFall ? state : table.Problem.Links[link].Hazard!.StateAfter(falls[link], state);
    }

    /// <summary>Lowers the links that were hit, in a vector of own states from the same stream.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ApplyTo(ref DrawnCapacities drawn)
    {
        foreach (int link in hitLinks)
            drawn.Fix(link, own.Capacities[link][StateOf(link)]);
    }
}
