using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Samples the losses of a plain network at the levels of a band.</summary>
/// <remarks>
/// State vectors are drawn at an <em>envelope</em>, a level that fails wherever one of the band's does, and are tilted towards its failures
/// if those are rare. A vector that works there costs nothing more. One that fails is carried over to every level of a chain, or else to
/// one level that is picked at random. Each is weighted by its true probability over that of being drawn, so all means are unbiased.
/// </remarks>
/// <param name="Envelope">The problem at the envelope.</param>
/// <param name="Model">Null if the envelope is the band's one level, and may then be reduced in any way that keeps its shortfall.</param>
/// <param name="BySink">Whether to sum each sink's part of the fairest flow too. It always picks one level.</param>
/// <param name="Stream">Keeps the samples apart from those of other bands with the same seed.</param>
[WireName("band-samples")]
internal sealed record BandSampleSearch(
    [property: WireName("envelope")] Problem Envelope,
    [property: WireName("tilts")] BandTilts Tilts,
    [property: WireName("model")] LoadModel? Model,
    [property: WireName("band")] BandLevels Band,
    [property: WireName("bySink")] bool BySink,
    [property: WireName("seed")] long Seed,
    [property: WireName("stream")] long Stream) : SampleSearch
{
    /// <summary>The names in a tally of the <see cref="LossSums"/> of the band, of its envelope, of each level and of each sink.</summary>
    /// <remarks>A sink's shortfall is a share of the whole demand, and the band's is then that of the sinks which have a link.</remarks>
    public const string BandName = "band", EnvelopeName = "envelope", LevelsName = "levels", SinksName = "sinks";

    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        var sampler = new BandSampler(this, context);
        RandomStream stream = RandomStream.Seeded(Seed).Fork(Stream);
        long sample = first;
        for (; sample < end && sampler.Steps < steps; sample++)
            sampler.Draw(stream.Fork(sample));
        sampler.AddTo(tally);
        return sample;
    }
}
