using System.Numerics;
using Flowrel.Execution;
using Flowrel.Formats;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>Stores a job's result: its d-MPs, d-MCs, cases or periods in numbered blocks, and at the end the rest.</summary>
internal sealed class JobOutput(string job, CoordinatorServices services, CancellationToken abandoned)
{
    /// <summary>The method may run this many blocks ahead of the store. That lets writes share a commit, and bounds the memory.</summary>
    private const int MaxPendingWrites = 64;

    /// <summary>The most cells (vectors times components) in a block. A block is read and sent whole, so it must stay small.</summary>
    private const int MaxBlockCells = 4 << 20;

    private readonly Queue<Task> pendingWrites = [];

    /// <summary>The numbers of the blocks that earlier runs stored. They are looked up when the first vectors come.</summary>
    private HashSet<long>? storedEarlier;

    /// <summary>How many vectors the result has so far.</summary>
    public long Vectors { get; set; }

    /// <summary>How many blocks they fill, which is also the number of the next block.</summary>
    public long Blocks { get; set; }

    /// <summary>The vectors that the method was given last. If it outputs them unchanged, they need not be packed again.</summary>
    public (VectorRows Rows, PackedRows Packed)? LastDelivered { get; set; }

    /// <summary>Throws if the job may not keep so many vectors.</summary>
    public void CheckLimit(BigInteger vectors)
    {
        if (vectors > services.Settings.MaxVectors)
        {
            throw new LimitException(
                $"there are more vectors than this coordinator keeps for one job, {Numbers.Count(services.Settings.MaxVectors)}. "
                + "Count them with --count, or raise its --max-vectors.");
        }
    }

    /// <summary>Stores the result's next vectors, unless an earlier run did.</summary>
    public void StoreVectors(VectorBlock block)
    {
        Vectors += block.Count;
        CheckLimit(Vectors);
        storedEarlier ??= [.. services.Blobs.Numbers(job, Blob.Output)];
        VectorRows rows = block.States;
        int rowsPerBlock = Math.Max(1, MaxBlockCells / Math.Max(1, rows.Width));
        for (int first = 0; first < rows.Count; first += rowsPerBlock)
        {
            if (!storedEarlier.Remove(Blocks))
            {
                PackedRows states = Pack(rows, first, Math.Min(rowsPerBlock, rows.Count - first));
                byte[] bytes = VectorPacking.Pack(block, states).ToByteArray();
                pendingWrites.Enqueue(services.Blobs.Put(job, Blob.Output, Blocks, bytes, abandoned));
                Flush(downTo: MaxPendingWrites);
            }
            Blocks++;
        }
    }

    /// <summary>Stores the result, waits until all is written, and returns the job's end.</summary>
    /// <param name="listsVectors">Whether the job's vectors are stored, and later fetched, apart from its result.</param>
    public JobEnd StoreResult(Result result, bool listsVectors)
    {
        var end = new JobEnd { Kind = JobEnd.Types.Kind.Done };
        if (listsVectors && result is VectorsResult { Abridged: false } listed)
            result = VectorLists.Strip(listed, StoreVectors);
        if (result is StudyResult || (listsVectors && result is VectorsResult { Abridged: false }))
        {
            end.Vectors = Vectors;
            end.VectorBlocks = Blocks;
        }
        if (result is AdequacyResult { Periods: { } periods } adequacy)
        {
            foreach (byte[] block in PeriodBlocks.Pack(periods))
            {
                pendingWrites.Enqueue(services.Blobs.Put(job, Blob.Output, end.VectorBlocks, block, abandoned));
                end.VectorBlocks++;
                Flush(downTo: MaxPendingWrites);
            }
            result = adequacy with { Periods = null };
        }
        pendingWrites.Enqueue(services.Blobs.Put(job, Blob.Result, 0, ResultJson.ToBytes(result), abandoned));
        Flush();
        return end;
    }

    /// <summary>Waits until no more than so many writes are pending.</summary>
    public void Flush(int downTo = 0)
    {
        while (pendingWrites.Count > downTo)
            pendingWrites.Dequeue().GetAwaiter().GetResult();
        abandoned.ThrowIfCancellationRequested();
    }

    private PackedRows Pack(VectorRows rows, int first, int count)
    {
        if (count == rows.Count)
            return LastDelivered is { } delivered && delivered.Rows == rows ? delivered.Packed : VectorPacking.Pack(rows);
        var slice = new VectorRows(rows.Width, count);
        rows.Cells.Slice(first * rows.Width, count * rows.Width).CopyTo(slice.Append(count));
        return VectorPacking.Pack(slice);
    }
}
