using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Draws vectors at an envelope as its <see cref="BandTilts"/> say, and weighs those that fail. For one thread.</summary>
internal sealed class EnvelopeSampler
{
    /// <summary>The fork of a sample's stream for a vector with events. It keeps their forks apart from those of the caller.</summary>
    private const long EventFork = -3;

    /// <summary>The place in a sample's stream that says whether some event happens. The tilts have those from −1 up.</summary>
    private const int KindPlace = -2;

    /// <summary>The place in the fork for events of the number that picks what is imposed. The mixture has those from −1 up.</summary>
    private const int ImposedPlace = -2;

    private readonly BandTilts tilts;
    private readonly double eventShare;
    private readonly TiltMixture? links;
    private readonly CutSampler? cuts;
    private readonly ImposedEventMixture? events;
    private readonly DrawnHits? hits;
    private DrawnCapacities drawn;
    private long ownSteps;

    /// <summary>Whether the vector in hand was drawn given that no event happens.</summary>
    private bool isQuiet;

    public EnvelopeSampler(Problem envelope, BandTilts tilts, PieceContext context)
    {
        this.tilts = tilts;
        eventShare = tilts.EventShare;
        links = tilts.Links.Mixture(envelope.WithoutEvents(), context);
        cuts = tilts.Cuts is null ? null : new(envelope, tilts.Cuts.Plan, context);
        if (tilts.Happening > 0)
        {
            events = new(OutcomeTable.Of(envelope), tilts.HarmfulHits);
            hits = new(OutcomeTable.Of(envelope));
        }
        drawn = new(new UnspecifiedSet(envelope), StateSampler.Of(envelope));
    }

    /// <summary>The work so far.</summary>
    public long Steps => ownSteps + (cuts?.Steps ?? 0) + (events?.Steps ?? 0) + (hits?.Steps ?? 0);

    /// <summary>The hits of the vector in hand, if it was drawn given that some event happens.</summary>
    public DrawnHits? Hits => isQuiet ? null : hits;

    /// <summary>Draws a vector, and returns a factor of its weight. If that is 0, there is no vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Draw(RandomStream random, Span<long> capacities)
    {
        ownSteps += 1 + capacities.Length;
        isQuiet = cuts is null && (events is null || random.Uniform(KindPlace) >= eventShare);
        double weight = isQuiet ? DrawQuiet(random) : DrawWithEvents(random.Fork(EventFork));
        for (int link = 0; link < capacities.Length && weight > 0; link++)
            capacities[link] = drawn.Of(link);
        return weight;
    }

    /// <summary>The other factor of the weight of the vector in hand, which is found only for one that fails.</summary>
    public double Weigh() => isQuiet && links is not null ? links.Weigh(ref drawn) : 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double DrawQuiet(RandomStream random)
    {
        ownSteps += links?.StepsToWeigh ?? 0;
        drawn.Begin(random);
        double share = 1;
        links?.Tilt(random, ref drawn, out share);
        return share * tilts.Quiet / (1 - eventShare);
    }

    private double DrawWithEvents(RandomStream random)
    {
        if (cuts is not null)
            return cuts.TryDraw(random, ref drawn) ? tilts.Cuts!.SumOverCuts : 0;
        double weight = events!.Draw(random, random.Uniform(ImposedPlace), hits!);
        drawn.Begin(random);
        hits!.ApplyTo(ref drawn);
        return weight * tilts.Happening / eventShare;
    }
}
