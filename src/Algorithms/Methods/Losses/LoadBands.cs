using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>The levels of a plain network in bands, each of which is a stratum of the samples.</summary>
/// <param name="bySink">Whether each sink's losses are sampled, in place of each level's.</param>
internal sealed class LoadBands(LoadModel model, bool bySink, SampleAllocation allocation)
{
    /// <summary>The most levels in a band, which keeps its search and its tally small.</summary>
    private const int MaxLevels = 4096;

    /// <summary>Bands stop splitting once they are so many, since each may need tilts of its own.</summary>
    private const int MaxBands = 128;

    /// <summary>A failure that a pass drops could lose the whole demand, where a usual one may lose as little as this share.</summary>
    private const double SmallShare = 0.01;

    private readonly List<LoadBand> bands = [];
    private Action? keepAnswer;

    public IReadOnlyList<LoadBand> All => bands;

    /// <summary>The levels that were left out of the bands, since they carry their demand in every state.</summary>
    public List<int> NeverShort { get; } = [];

    public EnvelopeTilts Tilts { get; } = new(SmallShare * allocation.RelativeError, allocation.Seed);

    /// <summary>Whether the number of samples is given, so that they are dearer than any work.</summary>
    public bool HasFixedSamples => allocation.Samples is not null;

    public bool MaySplit => bands.Count < MaxBands;

    /// <summary>Makes the bands. They double in length from the end of each run, since the worst levels differ most.</summary>
    /// <param name="runs">Lists of levels, in each of which the later ones tend to be worse.</param>
    /// <param name="levelsAt">Describes some consecutive levels of a run.</param>
    public void Start(IEnumerable<int[]> runs, Func<int[], BandLevels> levelsAt, Session session)
    {
        List<(int[] Positions, BandLevels Band)> made = [];
        foreach (int[] run in runs)
        {
            for (int end = run.Length, length = 1; end > 0; end -= length, length = Math.Min(MaxLevels, 2 * length))
            {
                int[] positions = run[Math.Max(0, end - length)..end];
                BandLevels band = levelsAt(positions);
                if (EnvelopeTilts.CanFail(EnvelopeOf(band.Levels)))
                    made.Add((positions, band));
                else
                    NeverShort.AddRange(positions);
            }
        }
        if (made.Count == 0)
            return;

        LoadLevel[] all = [.. made.SelectMany(one => one.Band.Levels)];
        bool isOneLevel = all.Length == 1 && !bySink;
        Problem envelope = isOneLevel ? Reduction.UpTo(model.At(all[0], optimistic: true).Problem) : EnvelopeOf(all);
        var search = new BandSampleSearch(
            envelope, FindTilts(envelope, session), isOneLevel ? null : model, made[0].Band, bySink, allocation.Seed, Stream: 0);
        foreach ((int[] positions, BandLevels band) in made)
            Add(positions, search with { Band = band }, hasOwnEnvelope: made.Count == 1);
    }

    /// <summary>Samples the bands, and returns the surest answer that they have given.</summary>
    /// <remarks>That is the last, unless the samples or the time ran out soon after a band had started afresh.</remarks>
    /// <param name="relativeErrors">Gives each band's error as a share of the total.</param>
    /// <param name="answer">Makes an answer of the bands as they stand.</param>
    public (T Answer, RoundEnding Ending) Sample<T>(Func<double[]> relativeErrors, Func<T> answer, Session session)
    {
        (T Answer, double Variance)? best = null;
        keepAnswer = () =>
        {
            double variance = relativeErrors().Sum(error => error * error);
            if (best is null || variance <= best.Value.Variance)
                best = (answer(), variance);
        };
        RoundEnding ending = allocation.Run(bands, relativeErrors, session);
        KeepAnswer();
        return (best!.Value.Answer, ending);
    }

    /// <summary>Keeps the present answer if it is the surest so far. A band calls this before it drops its samples.</summary>
    public void KeepAnswer() => keepAnswer!();

    /// <summary>Adds a band, with a stream of its own. The totals have the even ones, so the sinks' samples are new.</summary>
    public void Add(int[] positions, BandSampleSearch search, bool hasOwnEnvelope) =>
        bands.Add(new(this, positions, search with { Stream = (2 * bands.Count) + (bySink ? 1 : 0) }, hasOwnEnvelope));

    /// <summary>A problem that fails wherever one of some levels does.</summary>
    public Problem EnvelopeOf(LoadLevel[] levels) => model.At(levels.Aggregate(model.Worse)).Problem;

    /// <summary>How to draw the samples at an envelope.</summary>
    public BandTilts FindTilts(Problem envelope, Session session) => Tilts.Find(envelope, LevelFlows.NeedsStates(model, envelope), session);
}
