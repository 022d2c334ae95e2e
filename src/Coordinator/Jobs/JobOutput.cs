using System.Numerics;
using Flowrel.Execution;
using Flowrel.Formats;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>Stores a job's result: its d-MPs or d-MCs in numbered blocks as they come, and at the end the rest.</summary>
internal sealed class JobOutput(string job, CoordinatorServices parts, CancellationToken abandoned)
{
    private const int MostUnwritten = 64;
    private const int MostBlockCells = 4 << 20;
    private readonly Queue<Task> unwritten = [];
    private HashSet<long>? written;

    public long Vectors { get; set; }

    public long Blocks { get; set; }

    /// <summary>The vectors that the method is being given. If it hands them straight back, they need not be packed again.</summary>
    public (VectorRows Rows, PackedRows Packed)? Given { get; set; }

    /// <summary>Throws if the job may not keep so many vectors.</summary>
    public void Allow(BigInteger vectors)
    {
        if (vectors > parts.Settings.MostVectors)
        {
            throw new LimitException(
                $"there are more vectors than this coordinator keeps for one job, {Numbers.Count(parts.Settings.MostVectors)}. "
                + "Count them with --count, or raise its --max-vectors.");
        }
    }

    /// <summary>Stores the next vectors, unless an earlier run did.</summary>
    public void Keep(VectorBlock block)
    {
        Allow(Vectors += block.Count);
        written ??= [.. parts.Blobs.Numbers(job, Blob.Output)];
        VectorRows all = block.States;
        int most = Math.Max(1, MostBlockCells / Math.Max(1, all.Width));
        for (int first = 0; first < all.Count; first += most, Blocks++)
        {
            if (written.Remove(Blocks))
                continue;
            PackedRows states = all.Count > most ? VectorPacking.Pack(Slice(all, first, Math.Min(most, all.Count - first)))
                : Given is { } given && given.Rows == all ? given.Packed
                : VectorPacking.Pack(all);
            unwritten.Enqueue(parts.Blobs.Put(job, Blob.Output, Blocks, VectorPacking.Pack(block, states).ToByteArray(), abandoned));
            Flush(MostUnwritten);
        }
    }

    /// <param name="lists">Whether the job's vectors are to be fetched apart from its result.</param>
    public JobEnd Finish(Result result, bool lists)
    {
        var end = new JobEnd { Kind = JobEnd.Types.Kind.Done };
        if (lists && result is VectorsResult { Abridged: false } listed)
        {
            result = VectorLists.Strip(listed, Keep);
            (end.Vectors, end.VectorBlocks) = (Vectors, Blocks);
        }
        unwritten.Enqueue(parts.Blobs.Put(job, Blob.Result, 0, ResultJson.ToBytes(result), abandoned));
        Flush();
        return end;
    }

    /// <summary>Waits until no more than so many blocks are still to be written.</summary>
    public void Flush(int downTo = 0)
    {
        while (unwritten.Count > downTo)
            unwritten.Dequeue().GetAwaiter().GetResult();
        abandoned.ThrowIfCancellationRequested();
    }

    private static VectorRows Slice(VectorRows rows, int first, int count)
    {
        var slice = new VectorRows(rows.Width, count);
        rows.Cells.Slice(first * rows.Width, count * rows.Width).CopyTo(slice.Append(count));
        return slice;
    }
}
