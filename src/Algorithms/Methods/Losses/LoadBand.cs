using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>The samples of one band of levels.</summary>
/// <remarks>
/// It starts with the envelope of a larger band. If few of that envelope's failures are its own, it finds tilts for its own envelope, and
/// if that is not enough, it splits. It does either only once its samples have cost as much as new tilts would.
/// </remarks>
internal sealed class LoadBand : Stratum
{
    /// <summary>A band takes its own envelope if it fails in less than this share of another's failures.</summary>
    private const double PoorHitRate = 1.0 / 4;

    /// <summary>It splits if it fails in less than this share of its own envelope's.</summary>
    private const double VeryPoorHitRate = 1.0 / 16;

    /// <summary>Sampling is given up when what the tilts leave out is so many times the samples' own error.</summary>
    private const double HopelessOverSamplingError = 8;

    private readonly LoadBands owner;
    private BandSampleSearch search;
    private LevelWeights weights;
    private LossSums[] levelSums = [];
    private LossSums envelopeSums;
    private bool hasOwnEnvelope;

    /// <param name="positions">The numbers that the caller knows its levels by.</param>
    public LoadBand(LoadBands owner, int[] positions, BandSampleSearch search, bool hasOwnEnvelope)
    {
        this.owner = owner;
        this.search = search;
        this.hasOwnEnvelope = hasOwnEnvelope;
        Positions = positions;
        weights = new(search.Band);
        Restart();
    }

    /// <summary>The numbers that the caller knows its levels by. A split replaces the array.</summary>
    public int[] Positions { get; private set; }

    /// <summary>The sums for the means over its levels.</summary>
    public LossSums Sums { get; private set; }

    /// <summary>The same for each sink, if those are asked for.</summary>
    public LossSums[] SinkSums { get; private set; } = [];

    public BandTilts Tilts => search.Tilts;

    /// <summary>The most that one sample could add to a sum.</summary>
    public double Farthest => Tilts.MaxFailureWeight * (PicksLevels ? weights.LargestOverPick : 1);

    /// <summary>The means over its hours; null before the first sample.</summary>
    public LossEstimate? Estimate => Samples == 0 ? null : WithUnlisted(Sums.Means(Farthest, Samples));

    public override bool CanImprove => base.CanImprove && !(hasOwnEnvelope && IsHopeless && !owner.HasFixedSamples);

    public override bool NeedsPilot => Asked == 0 && !search.BySink;

    private bool PicksLevels => search.BySink || !search.Band.IsChain;

    private bool IsHopeless =>
        Samples > 0 && Tilts.UnlistedProbability / 2 > HopelessOverSamplingError * Sums.Means(Farthest, Samples).Lolp.Error;

    /// <summary>The estimate at one of its levels; null before the first sample.</summary>
    public LossEstimate? EstimateAt(int level) => Samples == 0
        ? null
        : WithUnlisted(levelSums[level].Means(Tilts.MaxFailureWeight / (PicksLevels ? weights.Picks[level] : 1), Samples));

    public override RoundEnding Improve(long count, Session session)
    {
        bool mayChange = Samples > 0 && (owner.HasFixedSamples || SamplingSteps >= owner.Tilts.StepsFor(search.Envelope));
        if (mayChange && !hasOwnEnvelope && Sums.Lost <= PoorHitRate * envelopeSums.Lost)
            TakeOwnEnvelope(session);
        else if (mayChange && Positions.Length > 1 && owner.MaySplit && Sums.Lost < VeryPoorHitRate * envelopeSums.Lost)
            Split();

        RoundOutcome outcome = Draw(search, Samples == 0 ? Math.Min(count, SampleAllocation.MaxPilot) : count, session);
        Sums += LossSums.Read(outcome.Tally, BandSampleSearch.BandName);
        envelopeSums += LossSums.Read(outcome.Tally, BandSampleSearch.EnvelopeName);
        for (int level = 0; level < levelSums.Length; level++)
            levelSums[level] += LossSums.Read(outcome.Tally, BandSampleSearch.LevelsName, level);
        for (int sink = 0; sink < SinkSums.Length; sink++)
            SinkSums[sink] += LossSums.Read(outcome.Tally, BandSampleSearch.SinksName, sink);
        return outcome.Ending;
    }

    /// <summary>Allows for the failures that the tilts leave out. With a list of cuts, they are taken to be like those seen.</summary>
    private LossEstimate WithUnlisted(LossEstimate seen)
    {
        double share = Tilts.Unchecked && seen.Lolp.Value > 0 ? seen.Share.Value / seen.Lolp.Value : 1;
        return new(seen.Lolp.Allowing(Tilts.UnlistedProbability), seen.Share.Allowing(share * Tilts.UnlistedProbability), Tilts.Unchecked);
    }

    private void TakeOwnEnvelope(Session session)
    {
        owner.KeepAnswer();
        Problem envelope = owner.EnvelopeOf(search.Band.Levels);
        search = search with { Envelope = envelope, Tilts = owner.FindTilts(envelope, session) };
        hasOwnEnvelope = true;
        Restart();
    }

    /// <summary>Keeps the upper half of its levels, and makes a new band of the others.</summary>
    private void Split()
    {
        owner.KeepAnswer();
        int half = Positions.Length / 2;
        owner.Add(Positions[..half], search with { Band = search.Band.Slice(..half) }, hasOwnEnvelope: false);
        Positions = Positions[half..];
        search = search with { Band = search.Band.Slice(half..) };
        weights = new(search.Band);
        hasOwnEnvelope = search.Band.IsChain;
        Restart();
    }

    private void Restart()
    {
        Samples = 0;
        Sums = default;
        envelopeSums = default;
        levelSums = new LossSums[search.BySink ? 0 : Positions.Length];
        SinkSums = new LossSums[search.BySink ? search.Model!.Sinks.Length : 0];
    }
}
