//! System tasks and functions, and the built-in methods. A call with constant arguments is folded before it gets here.

use super::{Group, harmless, modelled, refused};

/// The bridge declares these to slang.
pub const OF_YOSYS: [&str; 3] = ["$initstate", "$anyseq", "$anyconst"];

pub const SYSTEM_TASKS: &[Group] = &[
    modelled(
        "$signed $unsigned $countones $countbits $clog2 $onehot $onehot0 $isunknown $cast $readmemb $readmemh
         $random $urandom $urandom_range $fopen $time $stime $test$plusargs $value$plusargs
         $sampled $past $rose $fell $stable $changed $past_gclk $rose_gclk $fell_gclk $stable_gclk $changed_gclk
         $future_gclk $rising_gclk $falling_gclk $steady_gclk $changing_gclk
         $global_clock $inferred_clock $inferred_disable triggered matched
         $asserton $assertoff $assertkill $assertcontrol
         $assertpasson $assertpassoff $assertfailon $assertfailoff $assertnonvacuouson $assertvacuousoff
         sum product and or xor index next prev",
    ),
    harmless(
        "It tells the user something. Its arguments are still run for what they assign.",
        "$display $displayb $displayh $displayo $write $writeb $writeh $writeo $fdisplay $fdisplayb $fdisplayh $fdisplayo
         $fwrite $fwriteb $fwriteh $fwriteo $strobe $strobeb $strobeh $strobeo $fstrobe $fstrobeb $fstrobeh $fstrobeo
         $monitor $monitorb $monitorh $monitoro $fmonitor $fmonitorb $fmonitorh $fmonitoro $monitoron $monitoroff
         $fflush $fclose $info $warning $error $timeformat $printtimescale $stacktrace $writememb $writememh
         $dumpall $dumpfile $dumpflush $dumplimit $dumpoff $dumpon $dumpvars $dumpports $dumpportsall $dumpportsflush
         $dumpportslimit $dumpportsoff $dumpportson",
    ),
    harmless("It ends a simulation. To go on checks all that would have been run, and more.", "$finish $stop $fatal $exit"),
    harmless("slang checks it while it elaborates.", "$static_assert"),
    refused(
        "Unknown $acos $acosh $asin $asinh $atan $atan2 $atanh $ceil $cos $cosh $exp $floor $hypot $ln $log10 $pow $sin
         $sinh $sqrt $tan $tanh $itor $rtoi $bitstoreal $bitstoshortreal $realtobits $shortrealtobits $realtime
         $bits $dimensions $unpacked_dimensions $high $low $left $right $size $increment $isunbounded $typename
         $timeprecision $timeunit $scale $sformat $sformatf $psprintf $swrite $swriteb $swriteh $swriteo $sscanf
         $feof $ferror $fgetc $fgets $fread $fscanf $fseek $ftell $rewind $ungetc $sreadmemb $sreadmemh
         $dist_chi_square $dist_erlang $dist_exponential $dist_normal $dist_poisson $dist_t $dist_uniform
         $q_add $q_exam $q_full $q_initialize $q_remove $countdrivers $deposit $getpattern $sdf_annotate $system
         $async$and$array $async$and$plane $async$nand$array $async$nand$plane $async$nor$array $async$nor$plane
         $async$or$array $async$or$plane $sync$and$array $sync$and$plane $sync$nand$array $sync$nand$plane
         $sync$nor$array $sync$nor$plane $sync$or$array $sync$or$plane
         $coverage_control $coverage_get $coverage_get_max $coverage_merge $coverage_save $get_coverage
         $load_coverage_db $set_coverage_db_name $incsave $input $key $nokey $list $log $nolog $reset $reset_count
         $reset_value $restart $save $scope $showscopes $showvars
         atobin atohex atoi atooct atoreal bintoa hextoa itoa octtoa realtoa compare icompare getc putc len substr
         tolower toupper name first last num delete exists insert size pop_back pop_front push_back push_front
         find find_first find_first_index find_index find_last find_last_index map max min unique unique_index
         reverse rsort shuffle sort constraint_mode rand_mode randomize",
    ),
];
