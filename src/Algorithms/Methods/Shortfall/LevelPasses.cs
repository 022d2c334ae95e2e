using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>Runs passes at the levels of a series, and at envelopes of them, and keeps what they prove.</summary>
internal sealed class LevelPasses(LoadModel model, double readingError, RankedLevels levels)
{
    /// <summary>
    /// An envelope's doubt counts for all its hours, so its threshold and its floor are lower by these factors. A lower floor costs little.
    /// </summary>
    private const double EnvelopeThresholdRatio = 4, EnvelopeFloorRatio = 64;

    /// <summary>The most levels in one round, which bounds its memory and its record in a journal.</summary>
    private const int MaxRoundLevels = 8192;

    public SeriesBounds Proven { get; } = new(levels);

    /// <summary>The order of the links in every pass.</summary>
    public int[] Order { get; set; } = [];

    /// <summary>What a pass is expected to take, which sizes the pieces. Each round updates it.</summary>
    public double StepsPerLevel { get; set; }

    /// <summary>The <see cref="WorkSteps"/> that the passes have taken.</summary>
    public double Spent { get; private set; }

    /// <summary>The message of the limit that the last round met, if it met one.</summary>
    public string? LimitMessage { get; set; }

    /// <summary>Gives some levels a pass each.</summary>
    /// <param name="maxPassSteps">A level whose pass takes more stays as it was.</param>
    public RoundEnding Sweep(List<int> chosen, PruningDepth depth, Session session, double maxPassSteps = double.PositiveInfinity)
    {
        // High levels matter most and take longest, so they go first.
        chosen.Sort((a, b) => b.CompareTo(a));
        var search = new LevelSweepSearch(model, readingError, Order, depth, maxPassSteps);
        RoundEnding ending = RunPasses(search, chosen.Count, i => levels.At(chosen[i]), session, (i, _, pass) =>
        {
            if (pass.Bounds != AdequacyBounds.Unknown || double.IsInfinity(maxPassSteps))
                Proven.Add(chosen[i], pass);
        });
        Proven.ShareAlongChains();
        return ending;
    }

    /// <summary>Bounds the levels of some ranges by a pass at each of their two envelopes.</summary>
    public RoundEnding SweepEnvelopes(List<LevelRange> ranges, PruningDepth depth, Session session)
    {
        PruningDepth deeper = depth with { Threshold = depth.Threshold / EnvelopeThresholdRatio, Floor = depth.Floor / EnvelopeFloorRatio };
        var search = new LevelSweepSearch(model, readingError, Order, deeper, double.PositiveInfinity);
        return RunPasses(search, 2 * ranges.Count, i => Envelope(ranges[i / 2], isWorse: i % 2 == 0), session, (i, envelope, pass) =>
            Proven.AddEnvelope(ranges[i / 2], pass.Bounds, model.DemandAt(envelope), isWorse: i % 2 == 0));
    }

    /// <summary>Runs a pass at each of some levels, and hands over those that finish, in their order.</summary>
    private RoundEnding RunPasses(
        LevelSweepSearch search, int count, Func<int, LoadLevel> levelAt, Session session, Action<int, LoadLevel, LevelPass> take)
    {
        int received = 0;
        double spentBefore = Spent;
        RoundOutcome outcome = new(RoundEnding.Finished, new Tally());
        for (int first = 0; first < count && outcome.Ending == RoundEnding.Finished; first += MaxRoundLevels)
        {
            LoadLevel[] batch = Arrays.Create(Math.Min(MaxRoundLevels, count - first), i => levelAt(first + i));
            outcome = session.TryRun("sweeping the periods", search, LevelSweepSearch.Pieces(batch, StepsPerLevel), rows =>
            {
                for (int row = 0; row < rows.Count; row++, received++)
                {
                    LevelPass pass = LevelSweepSearch.Read(rows, row);
                    Spent += pass.Cost.Steps;
                    take(received, batch[received - first], pass);
                }
            });
        }
        StepsPerLevel = received > 0 ? (Spent - spentBefore) / received : StepsPerLevel;
        LimitMessage = outcome.Limit;
        return outcome.Ending;
    }

    private LoadLevel Envelope(LevelRange range, bool isWorse)
    {
        LoadLevel envelope = levels.At(range.First);
        for (int level = range.First + 1; level < range.End; level++)
            envelope = isWorse ? model.Worse(envelope, levels.At(level)) : model.Better(envelope, levels.At(level));
        return envelope;
    }
}
